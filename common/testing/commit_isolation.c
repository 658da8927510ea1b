/* Committed data. The database keeps the stack of levels, so that processes share it. */
#include "queries.h"
#include "testing/session.h"

static int end_leftover_transaction(tdata_session *session, tdata_error *err)
{
	PGTransactionStatusType status = PQtransactionStatus(session->conn);

	if (status == PQTRANS_IDLE)
		return 0;
	if (status == PQTRANS_INTRANS)
		td_warn(&session->log,
		        "rolling back a transaction that was left open on the session's connection");
	return td_exec(session->conn, "ROLLBACK", err);
}

static int enter(tdata_session *session, const td_layer *layer, tdata_error *err)
{
	int found = end_leftover_transaction(session, err);

	if (!found && layer == session->before)
		found = td_exec(session->conn, td_sql_remove_committed_data, err) ? -1 : 1;
	else if (!found)
		found = td_session_rewind(session, layer, err);
	/* There is no schema tdata before the first load. */
	if (found < 0 && td_has_state(err, "3F000"))
		return 0;
	if (found >= 0 || PQstatus(session->conn) == CONNECTION_OK)
		return found;
	return TD_START_OVER;
}

static int build(tdata_session *session, const td_layer *layer, tdata_error *err)
{
	td_unit unit;

	if (td_unit_begin(&unit, session->conn, err))
		return -1;
	return td_unit_end(&unit,
	                   layer == session->loaded ? td_session_load(session, TD_FOR_COMMITS, err)
	                                            : td_session_run_layer(session, layer, err),
	                   err);
}

/* The data stays, for the next process. */
static void leave(tdata_session *session)
{
	(void)session;
}

const td_isolation_methods td_commit_isolation = {enter, build, leave};
