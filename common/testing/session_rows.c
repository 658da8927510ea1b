/* The public calls that a test makes while it runs. Each is one call of the runtime. */
#include <stdio.h>

#include "testing/session.h"

static PGresult *call_factory(tdata_session *session, const char *sql, const char *table,
                              const char *overrides, int count, tdata_error *err)
{
	char number[16];

	snprintf(number, sizeof(number), "%d", count);
	return td_query(session->conn, err, sql, table ? table : "", overrides ? overrides : "{}",
	                number, NULL);
}

PGresult *tdata_make(tdata_session *session, const char *table, const char *overrides, int count,
                     tdata_error *err)
{
	return call_factory(session, "SELECT tdata.make($1, $2, $3)", table, overrides, count,
	                    OR_SCRATCH(err));
}

PGresult *tdata_build(tdata_session *session, const char *table, const char *overrides, int count,
                      tdata_error *err)
{
	return call_factory(session, "SELECT tdata.build($1, $2, $3)", table, overrides, count,
	                    OR_SCRATCH(err));
}

PGresult *tdata_named(tdata_session *session, const char *table, const char *name, tdata_error *err)
{
	return td_query(session->conn, OR_SCRATCH(err), "SELECT tdata.named($1, $2)",
	                table ? table : "", name ? name : "", NULL);
}

PGresult *tdata_changes(tdata_session *session, tdata_error *err)
{
	return td_query(session->conn, OR_SCRATCH(err), "SELECT * FROM tdata.changes()", NULL);
}

int tdata_act_as(tdata_session *session, const char *role, tdata_error *err)
{
	return td_ask(session->conn, role ? "SELECT tdata.act_as($1)" : "SELECT tdata.act_as(NULL)",
	              role, OR_SCRATCH(err)) < 0
	           ? -1
	           : 0;
}
