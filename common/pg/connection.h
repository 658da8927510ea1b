/* Connecting and querying, with libpq's errors turned into ours. */
#ifndef TD_CONNECTION_H
#define TD_CONNECTION_H

#include <libpq-fe.h>
#include <stdint.h>

#include "base/config.h"
#include "pg/pooler.h"

#define TD_STATE_LOCK_NOT_AVAILABLE "55P03"
#define TD_STATE_CANCELED "57014"
#define TD_STATE_OBJECT_IN_USE "55006"
#define TD_STATE_NO_PRIVILEGE "42501"
#define TD_STATE_UNDEFINED_OBJECT "42704"
#define TD_STATE_UNDEFINED_TABLE "42P01"
#define TD_STATE_UNDEFINED_COLUMN "42703"
#define TD_STATE_UNDEFINED_FUNCTION "42883"
#define TD_STATE_CHECK "23514"
#define TD_STATE_FOREIGN_KEY "23503"
#define TD_STATE_UNIQUE "23505"

/* With the session as the application would find it. */
PGconn *td_connect_plain(const td_target *target, const char *dbname, tdata_error *err);
/*
 * With sql/settings.sql and the lock timeout in force, in UTF-8, and notices going to the log.
 *
 * Where a pooler shares the session, td_query() sets them anew for each transaction that it begins,
 * but for a lone query with parameters. The caller must then leave nothing in the session, or
 * call td_require_own_session() first.
 */
PGconn *td_connect(const td_target *target, const char *dbname, tdata_error *err);
int td_check_server_version(PGconn *conn, tdata_error *err);

/* `result` may be NULL, for a failure of the connection. */
int td_fail_result(PGconn *conn, const PGresult *result, tdata_error *err);
/* If `err` is a lock timeout, names who holds locks. `conn` must be able to run a query. */
int td_explain_lock(PGconn *conn, tdata_error *err);

/* Two characters stand for their whole class. */
static inline bool td_has_state(const tdata_error *err, const char *sqlstate)
{
	return !strncmp(err->sqlstate, sqlstate, strlen(sqlstate));
}

/* Of a failure to connect. */
static inline bool td_has_timed_out(const tdata_error *err)
{
	return strstr(err->detail, "timeout expired");
}

/* The parameters are strings, and end in NULL. With none, `sql` may be several statements. */
PGresult *td_query(PGconn *conn, tdata_error *err, const char *sql, ...) __attribute__((sentinel));
int td_exec(PGconn *conn, const char *sql, tdata_error *err);
int td_exec_buf(PGconn *conn, const td_buf *sql, tdata_error *err);
/* The caller quotes what it formats. */
int td_execf(PGconn *conn, tdata_error *err, const char *format, ...) TD_PRINTF(3, 4);
/* Returns 1 or 0 for a query's first value; no row is 0. `param` may be NULL. */
int td_ask(PGconn *conn, const char *sql, const char *param, tdata_error *err);
/* Appends the first value of each row, with `separator` between. Returns the number of rows. */
int td_query_text(PGconn *conn, const char *sql, const char *param, const char *separator,
                  td_buf *out, tdata_error *err);
/* Hashes those values; 0 for no rows. */
int td_query_hash(PGconn *conn, const char *sql, const char *param, uint64_t *hash,
                  tdata_error *err);
/* Reads and drops what is left of the current query's results. */
void td_drain(PGconn *conn);

static inline bool td_value_true(const PGresult *result, int row, int column)
{
	return *PQgetvalue(result, row, column) == 't';
}

#endif
