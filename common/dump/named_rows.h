/* Does each name of the config mean one row? Tests find that row by schema/runtime/named.sql. */
#ifndef TD_NAMED_ROWS_H
#define TD_NAMED_ROWS_H

#include "dump/selection.h"

typedef void (*td_finding_fn)(const tdata_error *finding, void *context);

/*
 * In a transaction on one of our own connections, reports each name that does not. Rows are taken
 * as `selection` would dump them; with that NULL, as they are.
 */
int td_check_named_rows(PGconn *conn, const td_config *config, const td_catalog *catalog,
                        const td_selection *selection, td_finding_fn report, void *context,
                        tdata_error *err);

#endif
