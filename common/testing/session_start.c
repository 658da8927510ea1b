#include "testing/session_start.h"

#include <stdlib.h>

#include "queries.h"

static bool same_setting(const td_target *target, const char *key, const char *actual)
{
	const char *value = td_target_get(target, key);

	return !value || !strcmp(value, actual);
}

/* By its mark, or for one that tdata did not load, by its URL. */
static int refuse_sandbox(const tdata_session *session, const char *dbname, tdata_error *err)
{
	PGconn *conn = session->conn;
	td_database database = {0};
	td_target sandbox = {0};
	int status = td_database_find(&database, conn, dbname, err);

	if (!status && *session->config.sandbox_url)
		status = td_target_parse(&sandbox, session->config.sandbox_url, "sandbox_url", err);
	if (!status && (database.mark.role == TD_SANDBOX_MARK ||
	                (sandbox.dbname && !strcmp(sandbox.dbname, PQdb(conn)) &&
	                 same_setting(&sandbox, "host", PQhost(conn)) &&
	                 same_setting(&sandbox, "port", PQport(conn))))) {
		td_fail(err, "database \"%s\" is the sandbox, not a test database", PQdb(conn));
		status =
		    td_hint(err, "Run the tests under \"trun\", or connect to \"tdata db url --test\".");
	}
	td_database_free(&database);
	td_target_free(&sandbox);
	return status;
}

/* Returns whether it has our schema. The server names the database: ours may be a pooler's alias.
 */
static int look_at_database(const tdata_session *session, tdata_error *err)
{
	PGresult *result = td_query(session->conn, err,
	                            "SELECT pg_catalog.to_regclass('tdata.state') IS NOT NULL, "
	                            "pg_catalog.current_database()",
	                            NULL);
	int found = !result || refuse_sandbox(session, PQgetvalue(result, 0, 1), err)
	                ? -1
	                : td_value_true(result, 0, 0);

	PQclear(result);
	return found;
}

/* Returns how the test database's committed data was prepared, or 0 if it has none. */
static int find_loaded(const tdata_session *session, uint64_t *inputs, tdata_error *err)
{
	PGconn *conn = session->conn;
	int found = look_at_database(session, err);
	PGresult *state =
	    found > 0 ? td_query(conn, err, "SELECT isolation, inputs FROM tdata.state", NULL) : NULL;

	if (!state)
		return found ? -1 : 0;
	found = TD_FOR_SAVEPOINTS;
	for (td_preparation kind = TD_FOR_COMMITS; PQntuples(state) && kind <= TD_PRELOADED; kind++) {
		if (!strcmp(PQgetvalue(state, 0, 0), td_preparation_name(kind))) {
			found = (int)kind;
			*inputs = strtoull(PQgetvalue(state, 0, 1), NULL, 16);
		}
	}
	PQclear(state);
	return found;
}

static int remove_committed(const tdata_session *session, tdata_error *err)
{
	td_unit unit;

	if (td_unit_begin(&unit, session->conn, err))
		return -1;
	return td_unit_end(&unit, td_exec(session->conn, td_sql_remove_committed_data, err), err);
}

static int choose_isolation(tdata_session *session, tdata_error *err)
{
	const td_files files = {&session->config};
	td_preparation preparation = td_configured_isolation(&session->config);
	uint64_t loaded = 0, current = 0;
	int found;

	if ((found = find_loaded(session, &loaded, err)) < 0)
		return -1;
	if (found == TD_FOR_SAVEPOINTS) {
		td_warn(&session->log,
		        "a test committed the transaction that held the test data; removing the "
		        "committed rows and loading again (any DDL that it committed stays)\n"
		        "Tests that commit need isolation = commit.");
		if (remove_committed(session, err))
			return -1;
	} else if (found) {
		preparation = (td_preparation)found;
		/* With no files at hand, the committed data is all there is to go by. */
		if (td_files_has(&files, TD_DATA_FILE) && td_test_data_inputs(&files, &current, err))
			return -1;
		if (current && current != loaded) {
			td_info(&session->log, "the committed test data is out of date; loading again");
			if (remove_committed(session, err))
				return -1;
			if (preparation == TD_PRELOADED)
				preparation = TD_FOR_SAVEPOINTS;
		}
	}
	session->preparation = preparation;
	session->isolation =
	    preparation == TD_FOR_COMMITS ? &td_commit_isolation : &td_savepoint_isolation;
	return 0;
}

int td_session_start(tdata_session *session, tdata_error *err)
{
	PGconn *conn = session->conn;

	if (PQtransactionStatus(conn) == PQTRANS_ACTIVE)
		td_drain(conn);
	if (PQstatus(conn) != CONNECTION_OK) {
		td_warn(&session->log,
		        "the connection was lost; connecting again, without the settings made on it");
		session->isolation = NULL;
		session->top = NULL;
		PQreset(conn);
		if (PQstatus(conn) != CONNECTION_OK)
			return td_fail_result(conn, NULL, err);
	}
	if (session->isolation)
		return 0;
	if (PQtransactionStatus(conn) == PQTRANS_INERROR) {
		td_warn(&session->log,
		        "rolling back a transaction that had failed before the test data was loaded");
		if (td_exec(conn, "ROLLBACK", err))
			return -1;
	}
	return choose_isolation(session, err);
}

int td_session_check_unloaded(tdata_session *session, tdata_error *err)
{
	uint64_t inputs;
	int found = find_loaded(session, &inputs, err);

	if (found <= 0)
		return found;
	/* It is there only to save time, and no session of ours stands on it. */
	if (found == TD_PRELOADED && session->config.preload && !session->isolation)
		return remove_committed(session, err);
	td_fail(err, "database \"%s\" holds the test data already", PQdb(session->conn));
	return td_hint(err,
	               "Use tdata_uses_test_data(), or roll back to " TDATA_BEFORE_DATA_LOAD " first.");
}
