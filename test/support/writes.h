/* Writes to any database, for property tests. */
#ifndef SUPPORT_WRITES_H
#define SUPPORT_WRITES_H

#include "support/e2e.h"

/* A row for each: for every table and sequence, statements that need no knowledge of it. */
PGresult *list_writes(PGconn *conn);
/* Returns whether the database took it. A transaction goes on if not. */
bool try_write(PGconn *conn, const char *statement);

#endif
