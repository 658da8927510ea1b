/* One transaction that is never committed, with a savepoint for each active layer. */
#include "testing/session.h"

static bool is_active(const tdata_session *session, const td_layer *layer)
{
	for (const td_layer *active = session->top; active; active = active->base)
		if (active == layer)
			return true;
	return false;
}

static int restore_sequences_before(tdata_session *session, tdata_error *err)
{
	return session->sequences_before.len
	           ? td_exec_buf(session->conn, &session->sequences_before, err)
	           : 0;
}

/* The savepoints are gone. What was committed is for td_session_start() to find. */
static int start_over(tdata_session *session, tdata_error *err)
{
	PGconn *conn = session->conn;
	int committed;

	session->top = NULL;
	session->isolation = NULL;
	if (PQstatus(conn) != CONNECTION_OK)
		return TD_START_OVER;
	if (PQtransactionStatus(conn) != PQTRANS_IDLE && td_exec(conn, "ROLLBACK", err))
		return -1;
	committed = td_ask(conn, "SELECT pg_catalog.to_regclass('tdata.state') IS NOT NULL", NULL, err);
	if (session->preparation == TD_PRELOADED)
		td_warn(&session->log,
		        "a test committed or rolled back the session's transaction; resetting");
	else if (!committed)
		td_warn(&session->log,
		        "a test rolled back the transaction that held the test data; loading again");
	return committed < 0 ? -1 : TD_START_OVER;
}

static int enter(tdata_session *session, const td_layer *layer, tdata_error *err)
{
	if (!is_active(session, layer))
		return 0;
	if (PQtransactionStatus(session->conn) == PQTRANS_IDLE)
		return start_over(session, err);
	if (td_exec(session->conn, layer->rewind, err))
		return PQstatus(session->conn) != CONNECTION_OK || td_has_state(err, "3B001")
		           ? start_over(session, err)
		           : -1;
	session->top = layer;
	if (layer != session->before)
		return 1;
	if (session->preparation == TD_PRELOADED)
		return td_session_rewind(session, layer, err) < 0 ? -1 : 1;
	return restore_sequences_before(session, err) ? -1 : 1;
}

static int make(tdata_session *session, const td_layer *layer, tdata_error *err)
{
	PGconn *conn = session->conn;

	if (layer == session->before) {
		session->began = PQtransactionStatus(conn) == PQTRANS_IDLE;
		/* Before the transaction if we can, so that what it mends stays mended. */
		if ((session->preparation == TD_PRELOADED && td_exec(conn, "SELECT tdata.reset()", err)) ||
		    (session->began && td_exec(conn, "BEGIN READ WRITE", err)))
			return -1;
		/* Left as they were by a transaction that ended without us. */
		return restore_sequences_before(session, err);
	}
	if (layer != session->loaded)
		return td_session_run_layer(session, layer, err);
	if (session->preparation != TD_PRELOADED)
		return td_session_load(session, TD_FOR_SAVEPOINTS, err);
	return td_execf(conn, err, "%s; SELECT tdata.restore_sequences()", session->before->rewind);
}

static void close_transaction(tdata_session *session)
{
	PGconn *conn = session->conn;
	tdata_error ignored;

	if (session->top && PQtransactionStatus(conn) != PQTRANS_IDLE) {
		td_exec(conn,
		        session->began ? "ROLLBACK"
		                       : "ROLLBACK TO SAVEPOINT " TDATA_BEFORE_DATA_LOAD
		                         "; RELEASE " TDATA_BEFORE_DATA_LOAD,
		        &ignored);
		if (session->preparation == TD_PRELOADED && session->began)
			td_exec(conn, "SELECT tdata.restore_sequences()", &ignored);
	}
	if (PQtransactionStatus(conn) != PQTRANS_INERROR)
		restore_sequences_before(session, &ignored);
	session->top = NULL;
}

static int build(tdata_session *session, const td_layer *layer, tdata_error *err)
{
	tdata_error ignored;

	if (!make(session, layer, err) &&
	    !td_execf(session->conn, err, "SAVEPOINT %s", layer->savepoint)) {
		session->top = layer;
		return 0;
	}
	/* Leave the connection usable, and as it was before this layer. */
	td_drain(session->conn);
	if (layer->base == session->before)
		close_transaction(session);
	else if (layer->base)
		enter(session, layer->base, &ignored);
	return td_explain_lock(session->conn, err);
}

const td_isolation_methods td_savepoint_isolation = {enter, build, close_transaction};
