/* The parts of the schema tdata that tests use, and the config as they see it. */
#ifndef TD_RUNTIME_H
#define TD_RUNTIME_H

#include "base/config.h"

/* Appends the SQL that installs factories and records. */
void td_runtime_add_makers(td_buf *sql);
/* Appends assignments to tdata.state's columns, each after a comma. */
int td_runtime_add_config(td_buf *sql, const td_config *config, bool with_hooks, tdata_error *err);
/* Appends the last arguments of tdata.move_dates(), or nothing if no date is to move. */
int td_runtime_add_date_arguments(td_buf *sql, const td_config *config, tdata_error *err);
/* Of all the runtime's text, so that a database made by another release counts as stale. */
uint64_t td_runtime_hash(uint64_t hash);
/* Appends an expression for the bookkeeping tables, as an array of LIKE patterns. */
void td_runtime_add_bookkeeping(td_buf *sql, const td_config *config);

#endif
