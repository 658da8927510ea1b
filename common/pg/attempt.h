/* Statements that the server may refuse without ending the work. */
#ifndef TD_ATTEMPT_H
#define TD_ATTEMPT_H

#include "pg/connection.h"

/* Returns 1, with the cause in `err`, if the server refuses; an open transaction goes on. */
int td_attempt(PGconn *conn, const char *sql, tdata_error *err);

#endif
