/* Describes the rows that break a key. */
#ifndef TD_BROKEN_ROWS_H
#define TD_BROKEN_ROWS_H

#include "pg/connection.h"

/* Appends a line for each valid foreign key that rows break. Returns their number. */
int td_find_orphans(PGconn *conn, td_buf *out, tdata_error *err);

/* Fails unless the keys of and to these tables are known to hold. `oids` has commas between. */
int td_check_keys_of(PGconn *conn, const char *oids, tdata_error *err);

/* Appends a line for each row of each query. Takes `queries` over, which may be NULL. */
int td_run_queries(PGconn *conn, PGresult *queries, td_buf *out, tdata_error *err);

#endif
