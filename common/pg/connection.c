#include "pg/connection.h"

#include <stdio.h>

#include "base/hash.h"
#include "base/system.h"
#include "base/text.h"
#include "format/quote.h"
#include "queries.h"

#define MOST_PARAMETERS 8

/* The server names what was denied, but not the way out. This reads its English messages only. */
static void hint_at_grant(PGconn *conn, tdata_error *err)
{
	static const char denied[] = "permission denied for ";
	const char *object = err->message + sizeof(denied) - 1, *name;
	td_pool pool = {0};
	const char *role = td_identifier(&pool, PQuser(conn));

	if (!strcmp(err->message, "permission denied to create database")) {
		td_hint(err, "Have an administrator run: ALTER ROLE %s CREATEDB;", role);
	} else if (td_starts_with(err->message, "must be owner of ")) {
		td_hint(err, "Connect as its owner, or have an administrator run: GRANT <owner> TO %s;",
		        role);
	} else if (td_starts_with(err->message, denied) && (name = strchr(object, ' '))) {
		if (td_starts_with(object, "large object"))
			name = object + strlen("large object");
		td_hint(err, "Have its owner run: GRANT ALL ON %.*s %s TO %s;", (int)(name - object),
		        object, td_is_digit(name[1]) ? name + 1 : td_identifier(&pool, name + 1), role);
	}
	td_pool_free(&pool);
}

int td_fail_result(PGconn *conn, const PGresult *result, tdata_error *err)
{
	const char *message = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
	const char *state = PQresultErrorField(result, PG_DIAG_SQLSTATE);
	const char *detail = PQresultErrorField(result, PG_DIAG_MESSAGE_DETAIL);
	const char *hint = PQresultErrorField(result, PG_DIAG_MESSAGE_HINT);

	if (strstr(PQerrorMessage(conn), "not allowed in statement pooling mode"))
		return td_pooler_refuse(td_pooler_of(conn) ? td_pooler_of(conn)->cure : NULL, err,
		                        "in statement mode, which allows no transactions");
	if (!message || !state) {
		td_fail(err, PQstatus(conn) == CONNECTION_BAD ? "lost the connection to the server"
		                                              : "cannot talk to the server");
		return td_detail(err, "%s", PQerrorMessage(conn));
	}
	td_fail(err, "%s", message);
	snprintf(err->sqlstate, sizeof(err->sqlstate), "%s", state);
	if (detail)
		td_detail(err, "%s", detail);
	if (hint)
		td_hint(err, "%s", hint);
	else if (td_has_state(err, TD_STATE_NO_PRIVILEGE))
		hint_at_grant(conn, err);
	return -1;
}

int td_explain_lock(PGconn *conn, tdata_error *err)
{
	td_buf holders = {0};
	tdata_error ignored;

	if (!td_has_state(err, TD_STATE_LOCK_NOT_AVAILABLE) || err->detail[0])
		return -1;
	if (td_query_text(conn, td_sql_lock_holders, NULL, "\n", &holders, &ignored) > 0)
		td_detail(err, "%s", td_buf_str(&holders));
	td_buf_free(&holders);
	return td_hint(err, "End that transaction, or wait longer: lock_timeout in tdata.conf.");
}

/* The statements of one query are one transaction, which a BEGIN among them carries on. */
static PGresult *exec_with_settings(PGconn *conn, const char *sql)
{
	const td_pooler *pooler = td_pooler_of(conn);
	td_buf whole = {0};
	PGresult *result;

	if (!pooler || !pooler->preamble.len || PQtransactionStatus(conn) != PQTRANS_IDLE)
		return PQexec(conn, sql);
	td_buf_addf(&whole, "%s%s", td_buf_str(&pooler->preamble), sql);
	result = whole.failed ? NULL : PQexec(conn, td_buf_str(&whole));
	td_buf_free(&whole);
	return result;
}

PGresult *td_query(PGconn *conn, tdata_error *err, const char *sql, ...)
{
	const char *params[MOST_PARAMETERS];
	PGresult *result;
	int count = 0;
	va_list args;

	va_start(args, sql);
	while (count < MOST_PARAMETERS && (params[count] = va_arg(args, const char *)))
		count++;
	va_end(args);
	result = count ? PQexecParams(conn, sql, count, NULL, params, NULL, NULL, 0)
	               : exec_with_settings(conn, sql);
	switch (PQresultStatus(result)) {
	case PGRES_COMMAND_OK:
	case PGRES_TUPLES_OK:
	case PGRES_EMPTY_QUERY:
		return result;
	default:
		td_fail_result(conn, result, err);
		PQclear(result);
		return NULL;
	}
}

int td_exec(PGconn *conn, const char *sql, tdata_error *err)
{
	PGresult *result = td_query(conn, err, sql, NULL);
	int status = result ? 0 : -1;

	PQclear(result);
	return status;
}

int td_exec_buf(PGconn *conn, const td_buf *sql, tdata_error *err)
{
	return td_buf_check(sql, err) ? -1 : td_exec(conn, td_buf_str(sql), err);
}

int td_execf(PGconn *conn, tdata_error *err, const char *format, ...)
{
	td_buf sql = {0};
	va_list args;
	int status;

	va_start(args, format);
	td_buf_vaddf(&sql, format, args);
	va_end(args);
	status = td_exec_buf(conn, &sql, err);
	td_buf_free(&sql);
	return status;
}

int td_ask(PGconn *conn, const char *sql, const char *param, tdata_error *err)
{
	PGresult *result = td_query(conn, err, sql, param, NULL);
	int answer = result ? PQntuples(result) && td_value_true(result, 0, 0) : -1;

	PQclear(result);
	return answer;
}

int td_query_text(PGconn *conn, const char *sql, const char *param, const char *separator,
                  td_buf *out, tdata_error *err)
{
	PGresult *result = td_query(conn, err, sql, param, NULL);
	int rows = result ? PQntuples(result) : -1;

	for (int i = 0; i < rows; i++)
		td_buf_addf(out, "%s%s", i ? separator : "", PQgetvalue(result, i, 0));
	PQclear(result);
	return rows < 0 || td_buf_check(out, err) ? -1 : rows;
}

int td_query_hash(PGconn *conn, const char *sql, const char *param, uint64_t *hash,
                  tdata_error *err)
{
	td_buf text = {0};
	int rows = td_query_text(conn, sql, param, "", &text, err);

	*hash = rows > 0 ? td_hash_text(TD_HASH_START, td_buf_str(&text)) : 0;
	td_buf_free(&text);
	return rows < 0 ? -1 : 0;
}

void td_drain(PGconn *conn)
{
	PGresult *result;
	char *line;

	while ((result = PQgetResult(conn))) {
		ExecStatusType status = PQresultStatus(result);

		PQclear(result);
		if (status == PGRES_COPY_IN && PQputCopyEnd(conn, "abandoned") < 0)
			return;
		while (status == PGRES_COPY_OUT && PQgetCopyData(conn, &line, 0) > 0)
			PQfreemem(line);
		if (PQstatus(conn) == CONNECTION_BAD)
			return;
	}
}

int td_check_server_version(PGconn *conn, tdata_error *err)
{
	if (PQserverVersion(conn) / 10000 >= TD_OLDEST_SERVER)
		return 0;
	td_fail(err, "the server is PostgreSQL %s", PQparameterStatus(conn, "server_version"));
	return td_hint(err, "tdata needs PostgreSQL %d or later.", TD_OLDEST_SERVER);
}

static void explain_no_connection(const PGconn *conn, const td_target *target, const char *dbname,
                                  tdata_error *err)
{
	const char *reason = conn ? PQerrorMessage(conn) : "out of memory";

	/* These two are PgBouncer's words, which it never translates. */
	if (strstr(reason, "no such database")) {
		td_pooler_refuse(target->cure, err, "that has no entry for database \"%s\"", dbname);
	} else if (strstr(reason, "unsupported startup parameter")) {
		td_pooler_refuse(target->cure, err, "that refuses a parameter of the URL or of PGOPTIONS");
	} else {
		td_fail(err, "cannot connect to database \"%s\"", dbname);
		td_hint(err, "Check that the server runs, and that the URL is right.");
	}
	td_detail(err, "%s", reason);
}

static PGconn *open_connection(const td_target *target, const char *dbname, bool own,
                               tdata_error *err)
{
	td_buf conninfo = {0};
	PGconn *conn;

	/* The last mention of a key wins. */
	td_add_conninfo_pair(&conninfo, "fallback_application_name", "tdata");
	if (!td_getenv("PGCONNECT_TIMEOUT"))
		td_add_conninfo_pair(&conninfo, "connect_timeout", "20");
	td_target_conninfo(&conninfo, target, dbname, true);
	if (target->socket)
		td_add_conninfo_pair(&conninfo, "host", target->socket);
	if (own)
		td_add_conninfo_pair(&conninfo, "client_encoding", "UTF8");
	conn = conninfo.failed ? NULL : PQconnectdb(td_buf_str(&conninfo));
	td_buf_free(&conninfo);
	if (PQstatus(conn) != CONNECTION_OK)
		explain_no_connection(conn, target, dbname, err);
	else if (!td_check_server_version(conn, err))
		return conn;
	PQfinish(conn);
	return NULL;
}

PGconn *td_connect_plain(const td_target *target, const char *dbname, tdata_error *err)
{
	return open_connection(target, dbname, false, err);
}

static void log_notice(void *log, const PGresult *notice)
{
	const char *severity = PQresultErrorField(notice, PG_DIAG_SEVERITY_NONLOCALIZED);
	const char *message = PQresultErrorField(notice, PG_DIAG_MESSAGE_PRIMARY);

	td_say(log, severity && !strcmp(severity, "WARNING") ? TDATA_LOG_WARN : TDATA_LOG_DEBUG, "%s",
	       message ? message : "");
}

/* Runs "SELECT `columns`" for each of our settings, if `condition` holds. Returns the rows. */
static int query_settings(PGconn *conn, const td_target *target, const char *columns,
                          const char *condition, td_buf *out, tdata_error *err)
{
	td_buf sql = {0};
	int rows;

	td_buf_addf(
	    &sql,
	    "SET LOCAL statement_timeout = 0;"
	    "SELECT %s FROM (SELECT name, value FROM (%s) AS fixed UNION ALL "
	    "VALUES ('lock_timeout', '%lds'), ('default_transaction_isolation', 'read committed')"
	    ") AS settings WHERE %s",
	    columns, td_sql_settings, target->lock_timeout, condition);
	rows = td_buf_check(&sql, err) ? -1 : td_query_text(conn, sql.data, NULL, "", out, err);
	td_buf_free(&sql);
	return rows;
}

/* Returns 0 if `condition` does not hold, and then changes nothing. */
static int set_for_session(PGconn *conn, const td_target *target, const char *condition,
                           tdata_error *err)
{
	td_buf ignored = {0};
	int rows = query_settings(conn, target, "pg_catalog.set_config(name, value, false)", condition,
	                          &ignored, err);

	td_buf_free(&ignored);
	return rows;
}

static int set_up_pooled(PGconn *conn, const td_target *target, tdata_error *err)
{
	PGconn *twin = open_connection(target, PQdb(conn), true, err);
	td_pooler *pooler = twin ? td_pooler_examine(conn, twin, target, err) : NULL;
	td_buf preamble = {0};
	int rows;

	if (!pooler)
		return -1;
	if (!pooler->sharing)
		return set_for_session(conn, target, "true", err);
	/* SET takes no snapshot, so a BEGIN after it can still choose its isolation level. */
	td_buf_adds(&preamble, "SET LOCAL transaction_isolation = 'read committed';");
	rows = query_settings(conn, target, "pg_catalog.format('SET LOCAL %s = %L;', name, value)",
	                      "true", &preamble, err);
	pooler->preamble = preamble;
	return rows;
}

PGconn *td_connect(const td_target *target, const char *dbname, tdata_error *err)
{
	PGconn *conn = open_connection(target, dbname, true, err);
	char is_direct[64];
	int set;

	if (!conn)
		return NULL;
	PQsetNoticeReceiver(conn, log_notice, (void *)target->log);
	/* A pooler makes up the process id that it tells its clients. */
	snprintf(is_direct, sizeof(is_direct), "pg_catalog.pg_backend_pid() = %d", PQbackendPID(conn));
	if (!(set = set_for_session(conn, target, is_direct, err)))
		set = set_up_pooled(conn, target, err);
	if (set > 0)
		return conn;
	PQfinish(conn);
	return NULL;
}
