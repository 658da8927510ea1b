#include "support/session.h"

#include <stdio.h>

PGconn *conn;
tdata_session *session;
tdata_error err;
const char *warnings = "";
int layer_runs;

static void note_notice(void *context, const char *message)
{
	(void)context;
	warnings = text("%s%s\n", warnings, message);
}

static void note_warning(tdata_log_level level, const char *message, void *context)
{
	if (level >= TDATA_LOG_WARN)
		note_notice(context, message);
}

void open_session(void)
{
	conn = connect_to("$TEST");
	PQsetNoticeProcessor(conn, note_notice, NULL);
	session = tdata_open(conn, NULL, &err);
	cr_assert(session, "%s", error_text());
	tdata_set_log(session, note_warning, NULL);
	warnings = "";
}

void close_session(void)
{
	tdata_close(session);
	PQfinish(conn);
	session = NULL;
	conn = NULL;
}

void end_session_project(void)
{
	close_session();
	end_project();
}

const char *error_text(void)
{
	return text("%s\n%s\n%s", err.message, err.detail, err.hint);
}

void assert_failed(int status, const char *call)
{
	cr_assert(status == -1, "this did not fail: %s", call);
}

int run_sql_layer(PGconn *on, void *context, tdata_error *error)
{
	PGresult *result = PQexec(on, context);
	bool failed = PQresultStatus(result) == PGRES_FATAL_ERROR;

	layer_runs++;
	if (failed)
		snprintf(error->message, sizeof(error->message), "%s", PQresultErrorMessage(result));
	PQclear(result);
	return failed;
}
