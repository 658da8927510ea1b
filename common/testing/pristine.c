#include "testing/pristine.h"

#include <stdio.h>

#include "dump/snapshot.h"
#include "queries.h"
#include "testing/amend.h"
#include "testing/runtime.h"
#include "testing/test_data.h"

/*
 * A pooler makes up the process id that it tells its clients. It hands our
 * session on to the next one, whom the server then does not count.
 */
static bool is_pooled(PGconn *conn)
{
	tdata_error ignored;
	char pid[16];

	snprintf(pid, sizeof(pid), "%d", PQbackendPID(conn));
	return td_ask(conn, "SELECT pg_catalog.pg_backend_pid() = $1", pid, &ignored) <= 0;
}

/* 0 if the server cannot vouch that it will notice the next client. */
static uint64_t visits_to(const char *dbname, PGconn *conn)
{
	tdata_error ignored;
	uint64_t visits = 0;

	if (PQserverVersion(conn) >= 150000 && (strcmp(PQdb(conn), dbname) != 0 || !is_pooled(conn)))
		td_query_hash(conn, td_sql_visits, dbname, &visits, &ignored);
	return visits;
}

/* Savepoint isolation has no journal, so all that a session may have left behind is read. */
static int measure(PGconn *conn, td_mark *mark, tdata_error *err)
{
	td_snapshot snapshot = {.wants_stamp = true,
	                        .known_stamp = mark->catalog,
	                        .known_schema_hash = mark->content.schema};
	int status = td_snapshot_measure(&snapshot, conn, &(td_config){0}, err);

	mark->content = status ? (td_content){0} : td_snapshot_content(&snapshot);
	mark->catalog = status ? 0 : snapshot.stamp;
	td_snapshot_free(&snapshot);
	return status;
}

void td_note_pristine(const td_managed_db *db, const char *dbname, td_mark *mark)
{
	tdata_error ignored;
	PGconn *conn;

	mark->visits = mark->catalog = 0;
	if (mark->preparation != TD_FOR_SAVEPOINTS) {
		mark->visits = visits_to(dbname, db->admin);
	} else if ((conn = td_connect(&db->target, dbname, &ignored))) {
		uint64_t visits = visits_to(dbname, conn);

		mark->visits = measure(conn, mark, &ignored) ? 0 : visits;
		PQfinish(conn);
	}
}

/* No rollback undoes what a load did to them. Only the bookkeeping tables have rows of their own.
 */
static int restart_sequences(PGconn *conn, const td_config *config, tdata_error *err)
{
	td_buf sql = {0}, kept = {0};
	int status;

	td_buf_adds(&sql, "SELECT pg_catalog.unnest(");
	td_runtime_add_bookkeeping(&sql, config);
	td_buf_addc(&sql, ')');
	status = td_buf_check(&sql, err) || td_query_text(conn, sql.data, NULL, "\n", &kept, err) < 0
	             ? -1
	             : td_ask(conn, td_sql_restart_sequences, td_buf_str(&kept), err);
	td_buf_free(&sql);
	td_buf_free(&kept);
	return status < 0 ? -1 : 0;
}

static bool put_back(PGconn *conn, const td_config *config, td_mark *mark)
{
	const td_content built = mark->content;
	tdata_error ignored;

	if (mark->preparation != TD_FOR_SAVEPOINTS)
		return !td_exec(conn, "SELECT tdata.doubt_schema(); SELECT tdata.reset()", &ignored);
	return !restart_sequences(conn, config, &ignored) && !measure(conn, mark, &ignored) &&
	       !memcmp(&built, &mark->content, sizeof(built));
}

bool td_make_pristine(const td_managed_db *db, const td_config *config, td_mark *mark)
{
	const char *dbname = db->target.dbname;
	td_mark now = db->database.mark;
	bool pristine = now.visits && now.visits == visits_to(dbname, db->admin);
	tdata_error ignored;

	if (!pristine) {
		/* A reset runs the application's checks and views, which expect its settings. */
		PGconn *conn = now.preparation == TD_FOR_SAVEPOINTS
		                   ? td_connect(&db->target, dbname, &ignored)
		                   : td_connect_plain(&db->target, dbname, &ignored);

		/* Counted first, so that whoever comes during the check is not taken for gone. */
		now.visits = conn ? visits_to(dbname, conn) : 0;
		pristine = conn && TD_STEP(db->target.log, "checking the test database",
		                           put_back(conn, config, &now));
		PQfinish(conn);
	}
	if (pristine) {
		mark->content = now.content;
		mark->catalog = now.catalog;
		mark->visits = now.visits;
	}
	return pristine;
}

bool td_amend(const td_managed_db *db, const char *dbname, const td_files *files, td_mark *mark)
{
	const td_log *log = db->target.log;
	tdata_error reason;
	PGconn *conn = td_connect_plain(&db->target, dbname, &reason);
	bool amended;

	mark->visits = conn ? visits_to(dbname, conn) : 0;
	amended = conn && !TD_STEP(log, "updating the test data",
	                           td_amend_test_data(files, conn, log, &reason));
	PQfinish(conn);
	if (amended)
		td_debug(log, "updated the test data in place");
	else
		td_debug(log, "cannot update the test data in place: %s", reason.message);
	return amended;
}
