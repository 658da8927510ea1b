/* The steps that both kinds of isolation are made of. */
#include <stdio.h>

#include "base/file.h"
#include "format/quote.h"
#include "testing/make.h"
#include "testing/session.h"

int td_unit_begin(td_unit *unit, PGconn *conn, tdata_error *err)
{
	*unit = (td_unit){conn, PQtransactionStatus(conn) != PQTRANS_IDLE};
	return td_exec(conn, unit->nested ? "SAVEPOINT tdata_unit" : "BEGIN READ WRITE", err);
}

int td_unit_end(const td_unit *unit, int status, tdata_error *err)
{
	tdata_error ignored;

	if (!status)
		return td_exec(unit->conn, unit->nested ? "RELEASE tdata_unit" : "COMMIT", err);
	td_drain(unit->conn);
	if (PQtransactionStatus(unit->conn) != PQTRANS_IDLE &&
	    td_exec(unit->conn,
	            unit->nested ? "ROLLBACK TO tdata_unit; RELEASE tdata_unit" : "ROLLBACK", &ignored))
		return -1;
	return td_explain_lock(unit->conn, err);
}

int td_session_load(tdata_session *session, td_preparation preparation, tdata_error *err)
{
	const td_files files = {&session->config};
	td_buf *before = preparation == TD_FOR_SAVEPOINTS ? &session->sequences_before : NULL;

	if (preparation == TD_FOR_SAVEPOINTS)
		td_buf_reset(&session->sequences_before);
	td_debug(&session->log, "loading %s", td_files_name(&files, TD_DATA_FILE));
	/* Until the runtime is there to do it: another session's load makes ours wait. */
	if (td_execf(session->conn, err,
	             "SELECT pg_catalog.set_config('tdata.lock_timeout', "
	             "pg_catalog.current_setting('lock_timeout'), true);"
	             "SET LOCAL lock_timeout = '%lds'",
	             session->config.lock_timeout) ||
	    td_test_data_load(&files, td_database_destination(session->conn, false, err), preparation,
	                      session->conn, before, err) ||
	    td_exec(session->conn,
	            "SELECT pg_catalog.set_config('lock_timeout', "
	            "pg_catalog.current_setting('tdata.lock_timeout'), true)",
	            err))
		return -1;
	session->loads++;
	return 0;
}

int td_session_rewind(tdata_session *session, const td_layer *layer, tdata_error *err)
{
	td_buf sql = {0};
	int found;

	td_buf_addf(&sql, "SELECT tdata.rewind(%s)", layer->level);
	found = td_buf_check(&sql, err) ? -1 : td_ask(session->conn, sql.data, NULL, err);
	td_buf_free(&sql);
	return found;
}

/* The text goes as bytes: the connection's encoding is the caller's, and may not be UTF-8. */
static int run_file(tdata_session *session, const char *name, tdata_error *err)
{
	char path[PATH_MAX];
	td_buf text = {0}, sql = {0};
	int status = -1;

	if (!td_path_from(path, session->config.root, name, err) &&
	    !td_read_text(path, name, &text, err)) {
		td_buf_adds(&sql, "SELECT tdata.run(ARRAY[");
		td_add_literal(&sql, name);
		td_buf_adds(&sql, ", ");
		td_add_encoded(&sql, td_buf_str(&text), "UTF8");
		td_buf_adds(&sql, "])");
		status = td_exec_buf(session->conn, &sql, err);
	}
	td_buf_free(&text);
	td_buf_free(&sql);
	return status;
}

static int run_records(tdata_session *session, const char *path, tdata_error *err)
{
	td_buf sql = {0};
	int status;

	td_buf_adds(&sql, "SELECT ");
	status = td_add_records_call(&sql, session->config.root, &(td_list){&path, 1}, false, err)
	             ? -1
	             : td_exec_buf(session->conn, &sql, err);
	td_buf_free(&sql);
	return status;
}

static int run_callback(tdata_session *session, const td_layer *layer, tdata_error *err)
{
	td_fail(err, "its function failed");
	if (layer->build(session->conn, layer->context, err))
		return -1;
	if (PQtransactionStatus(session->conn) == PQTRANS_INTRANS)
		return 0;
	td_fail(err, "its function %s",
	        PQtransactionStatus(session->conn) == PQTRANS_IDLE
	            ? "ended the transaction"
	            : "left the transaction failed or busy");
	return td_detail(err, "%s", PQerrorMessage(session->conn));
}

int td_session_run_layer(tdata_session *session, const td_layer *layer, tdata_error *err)
{
	if (layer == session->clean) {
		if (td_exec(session->conn, "SELECT tdata.clean_slate()", err))
			return -1;
		session->truncations++;
		return 0;
	}
	if ((layer->build         ? run_callback(session, layer, err)
	     : layer->has_records ? run_records(session, layer->path, err)
	                          : run_file(session, layer->path, err)) ||
	    td_execf(session->conn, err, "SELECT tdata.settle_constraints(); SELECT tdata.%s(%s)",
	             session->preparation == TD_FOR_COMMITS ? "mark" : "mark_savepoint", layer->level))
		return td_at(err, "layer \"%s\"", layer->name);
	return 0;
}
