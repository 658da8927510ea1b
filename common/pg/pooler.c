#include "pg/pooler.h"

#include <libpq-events.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/system.h"

#define REFUSAL "the URL leads to a connection pooler, such as PgBouncer, "
#define ROUNDS 4
#define ATTEMPTS 50
#define QUEUE_PATIENCE_MS 5000
/* For a process to be reset, or to end. */
#define PATIENCE_MS 1000

static const char ask_pid[] = "SELECT pg_catalog.pg_backend_pid()";

static int on_event(PGEventId event, void *info, void *unused)
{
	td_pooler *pooler = event == PGEVT_CONNDESTROY
	                        ? PQinstanceData(((PGEventConnDestroy *)info)->conn, on_event)
	                        : NULL;

	(void)unused;
	if (pooler)
		td_buf_free(&pooler->preamble);
	free(pooler);
	return true;
}

const td_pooler *td_pooler_of(const PGconn *conn)
{
	return PQinstanceData(conn, on_event);
}

/* Consumes the result. -1 if it has no value. */
static long number_in(PGresult *result)
{
	long number = PQntuples(result) ? strtol(PQgetvalue(result, 0, 0), NULL, 10) : -1;

	PQclear(result);
	return number;
}

static long ask_number(PGconn *conn, const char *sql, const char *param)
{
	return number_in(PQexecParams(conn, sql, param != NULL, NULL, &param, NULL, NULL, 0));
}

/* A pooler with no server connection to spare would keep us waiting for minutes. */
static long first_pid_of(PGconn *twin)
{
	struct pollfd input = {PQsocket(twin), POLLIN};
	long pid;

	if (!PQsendQuery(twin, ask_pid) || poll(&input, 1, QUEUE_PATIENCE_MS) <= 0)
		return -1;
	pid = number_in(PQgetResult(twin));
	PQclear(PQgetResult(twin));
	return pid;
}

/*
 * In session mode each client keeps a server process of its own. Otherwise the twin gets ours, as
 * the one last used, or with server_round_robin we get another when we ask twice.
 */
static bool keep_their_processes(PGconn *conn, long pid, PGconn *twin, long twin_pid)
{
	for (int round = 0; round < ROUNDS && pid != twin_pid; round++)
		for (int turn = 0; turn < 3; turn++)
			if (ask_number(turn < 2 ? conn : twin, ask_pid, NULL) != (turn < 2 ? pid : twin_pid))
				return false;
	return pid != twin_pid;
}

enum fate {
	RESET_OR_ENDED,
	LEFT_AS_IT_WAS,
	TAKEN /* by another client, before we could see */
};

/* Has the twin leave and come back, and watches what becomes of the process that it had. */
static long watch_handover(PGconn *conn, long pid, PGconn *twin, long twin_pid)
{
	char last_words[64], ask_fate[256];
	int64_t deadline;
	long fate;

	snprintf(last_words, sizeof(last_words), "SELECT %ld AS twin", pid);
	snprintf(ask_fate, sizeof(ask_fate),
	         "SELECT coalesce((SELECT CASE WHEN query ~* 'discard all' THEN %d WHEN query = $1 "
	         "THEN %d ELSE %d END FROM pg_catalog.pg_stat_get_activity(%ld)), %d)",
	         RESET_OR_ENDED, LEFT_AS_IT_WAS, TAKEN, twin_pid, RESET_OR_ENDED);
	ask_number(twin, last_words, NULL);
	PQreset(twin);
	deadline = td_now_ms() + PATIENCE_MS;
	while ((fate = ask_number(conn, ask_fate, last_words)) == LEFT_AS_IT_WAS &&
	       td_now_ms() < deadline)
		td_sleep_ms(1);
	return fate;
}

static const char *find_sharing(PGconn *conn, long pid, PGconn *twin)
{
	long twin_pid, fate;

	for (int attempt = 0; attempt < ATTEMPTS && (twin_pid = first_pid_of(twin)) > 0; attempt++) {
		if (!keep_their_processes(conn, pid, twin, twin_pid))
			return "in transaction or statement mode";
		if ((fate = watch_handover(conn, pid, twin, twin_pid)) == RESET_OR_ENDED)
			return NULL;
		if (fate == LEFT_AS_IT_WAS)
			return "that does not run DISCARD ALL between clients";
	}
	return "that has no second server connection to spare";
}

td_pooler *td_pooler_examine(PGconn *conn, PGconn *twin, const td_target *target, tdata_error *err)
{
	PGresult *self =
	    PQexec(conn, "SELECT pg_catalog.pg_backend_pid(), pg_catalog.current_database(), "
	                 "extract(epoch FROM pg_catalog.pg_postmaster_start_time())");
	const char *sharing =
	    PQntuples(self) ? find_sharing(conn, strtol(PQgetvalue(self, 0, 0), NULL, 10), twin) : NULL;
	td_pooler *pooler = NULL;

	/* Whoever replaces the database ends its connections, which says nothing of the pooler. */
	if (!PQntuples(self) || PQstatus(conn) != CONNECTION_OK || PQstatus(twin) != CONNECTION_OK) {
		td_fail(err, "lost the connection to database \"%s\" through a pooler", PQdb(conn));
		td_detail(err, "%s%s", PQerrorMessage(conn), PQerrorMessage(twin));
		td_hint(err, "Try again, or use the server's direct URL.");
	} else if (!PQregisterEventProc(conn, on_event, "tdata", NULL) ||
	           !(pooler = calloc(1, sizeof(*pooler)))) {
		td_out_of_memory(err);
	} else {
		PQsetInstanceData(conn, on_event, pooler);
		pooler->cure = target->cure;
		snprintf(pooler->dbname, sizeof(pooler->dbname), "%s", PQgetvalue(self, 0, 1));
		snprintf(pooler->server, sizeof(pooler->server), "%s", PQgetvalue(self, 0, 2));
		pooler->sharing = sharing;
	}
	PQclear(self);
	PQfinish(twin);
	return pooler;
}

const char *td_real_dbname(const PGconn *conn)
{
	const td_pooler *pooler = td_pooler_of(conn);

	return pooler ? pooler->dbname : PQdb(conn);
}

int td_pooler_refuse(const char *cure, tdata_error *err, const char *problem, ...)
{
	td_buf text = {0};
	va_list args;

	va_start(args, problem);
	td_buf_vaddf(&text, problem, args);
	va_end(args);
	td_fail(err, REFUSAL "%s", td_buf_str(&text));
	td_buf_free(&text);
	return td_hint(err, "%s", cure ? cure : "Use the server's direct URL.");
}

bool td_is_pooler_refusal(const tdata_error *err)
{
	return strstr(err->message, REFUSAL);
}

int td_require_own_session(const PGconn *conn, const char *work, tdata_error *err)
{
	const td_pooler *pooler = td_pooler_of(conn);

	if (!pooler || !pooler->sharing)
		return 0;
	td_pooler_refuse(pooler->cure, err, "%s", pooler->sharing);
	return td_detail(err, "The settings and locks of %s could reach its other clients.", work);
}

/* A pooler cannot hand on a connection that is in a transaction. */
void td_pooler_hang_up(PGconn *conn)
{
	PQclear(PQexec(conn, "BEGIN"));
	PQfinish(conn);
}

void td_pooler_end_spares(PGconn *admin, const char *name)
{
	/*
	 * They come from where we do, and were reset or never used, so they hold nobody's work.
	 * Quietly, as one may have left since it was listed.
	 */
	static const char end_them[] =
	    "SELECT pg_catalog.count(pg_catalog.pg_terminate_backend(pid)) "
	    "FROM pg_catalog.set_config('client_min_messages', 'error', true) AS quiet, "
	    "pg_catalog.pg_stat_activity "
	    "WHERE quiet <> '' AND datname = $1 AND backend_type = 'client backend' AND state = 'idle' "
	    "AND client_addr IS NOT DISTINCT FROM pg_catalog.inet_client_addr() "
	    "AND application_name = '' AND query ~* '^(discard all;?)?$' "
	    "AND pg_catalog.pg_has_role(usesysid, 'USAGE')";
	int64_t deadline = td_now_ms() + PATIENCE_MS;

	while (td_pooler_of(admin) && ask_number(admin, end_them, name) > 0 && td_now_ms() < deadline)
		td_sleep_ms(1);
}
