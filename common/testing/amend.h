/*
 * Brings committed test data up to date in place. Each table that differs is written whole, so that
 * a query with no ORDER BY gets its rows as after a load.
 */
#ifndef TD_AMEND_H
#define TD_AMEND_H

#include "project/files.h"

/* Is the loaded data just the rows of the data file? */
bool td_is_amendable(const td_files *files);
/* Records what has been loaded, in the load's transaction. A file that cannot be amended is no
 * error. */
int td_note_inventory(const td_files *files, PGconn *conn, tdata_error *err);
/*
 * In one transaction, on a connection as the application would have it, to a database that was
 * prepared from the same schema and config. On failure the database is to be built anew.
 */
int td_amend_test_data(const td_files *files, PGconn *conn, const td_log *log, tdata_error *err);

#endif
