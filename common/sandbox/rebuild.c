#include "sandbox/rebuild.h"

#include "dump/pg_dump.h"
#include "pg/broken_rows.h"
#include "project/command.h"
#include "sandbox/cron.h"
#include "sandbox/id_ranges.h"

static int assess(td_rebuild *rebuild, PGconn *conn, tdata_error *err)
{
	td_clearance *clearance = &rebuild->clearance;
	td_buf contents = {0};
	int found = td_database_contents(conn, &contents, err);

	td_buf_free(&contents);
	clearance->empty = !found;
	clearance->measured = found > 0;
	return found > 0 ? td_find_sync_changes(&clearance->changes, rebuild->project, &rebuild->db,
	                                        conn, err)
	                 : found;
}

/* The dump comes last, after migrations that may take long. What it needs is checked first. */
static int open_sandbox(td_rebuild *rebuild, tdata_error *err)
{
	const td_config *config = &rebuild->project->config;
	td_managed_db *db = &rebuild->db;
	const td_pg_dump_setup setup = {&db->target, config->pg_dump, config->root};
	PGconn *sandbox = NULL;
	int status;

	if (td_managed_db_open(db, rebuild->project, TD_SANDBOX, err) ||
	    td_managed_db_check_scratch(db, err))
		return -1;
	/* Through a pooler, the database's own settings count. */
	if (td_pooler_of(db->admin) && db->database.exists)
		sandbox = td_connect(&db->target, db->target.dbname, err);
	status = td_pg_dump_check(&setup, sandbox ? sandbox : db->admin, err);
	PQfinish(sandbox);
	return status;
}

int td_rebuild_begin_trial(td_rebuild *rebuild, tdata_error *err)
{
	if (td_files_lock(rebuild->project, false, err) || open_sandbox(rebuild, err))
		return -1;
	return td_scratch_sweep(rebuild->db.admin, &rebuild->project->log, NULL, err);
}

int td_rebuild_begin(td_rebuild *rebuild, tdata_error *err)
{
	td_managed_db *db = &rebuild->db;
	PGconn *conn;
	int status;

	if (td_files_lock(rebuild->project, true, err) || open_sandbox(rebuild, err) ||
	    td_managed_db_claim(db, err))
		return -1;
	rebuild->clearance.empty = !db->database.exists;
	if (!db->database.exists)
		return 0;
	conn = td_connect(&db->target, db->target.dbname, err);
	status = conn ? assess(rebuild, conn, err) : -1;
	PQfinish(conn);
	if (status || db->database.mark.made)
		return status;
	td_fail(err, "database \"%s\" was not made by tdata, and would be replaced by one that is",
	        db->target.dbname);
	td_detail(err, "Rows of dont_dump_these_tables may be lost with it.");
	td_hint(err, "Check that this is the right database, and pass --force to replace it.");
	return td_project_allow(rebuild->project, err);
}

int td_rebuild_load(td_rebuild *rebuild, const td_files *files, bool strict, tdata_error *err)
{
	td_build build = {files, &rebuild->db};
	PGconn *conn =
	    td_build_survey(&build, err) ? NULL : td_build_scratch(&build, &rebuild->scratch, err);
	int broken = conn ? 0 : -1;
	td_buf orphans = {0};

	if (conn && !strict)
		td_warn_of_orphans(&build, conn);
	else if (conn && build.schema_first && (broken = td_find_orphans(conn, &orphans, err)) > 0) {
		td_fail(err, "the merged dump has orphan rows");
		td_detail(err, "%s", td_buf_str(&orphans));
	}
	PQfinish(conn);
	td_buf_free(&orphans);
	return broken ? -1 : 0;
}

int td_rebuild_is_from_files(const td_rebuild *rebuild, tdata_error *err)
{
	const td_sync_changes *changes = &rebuild->clearance.changes;

	if (rebuild->clearance.empty || (changes->files_changed && !changes->undumped))
		return 1;
	if (!changes->files_changed || !td_files_has_any(&(td_files){&rebuild->project->config}))
		return 0;
	td_fail(err, "both the sandbox and the files have changed since they were in step");
	return td_hint(err, "Bring them together first: \"tdata dump --merge\" keeps both, and \"tdata "
	                    "dump\" or \"tdata load\" with --force keeps one.");
}

int td_rebuild_migrate(const td_rebuild *rebuild, tdata_error *err)
{
	const td_project *project = rebuild->project;

	if (!*project->config.migrate)
		td_warn(&project->log, "tdata.conf has no migrate command, so there is nothing to run");
	if (!td_run_on_scratch(project, "migrate", project->config.migrate, &rebuild->db,
	                       rebuild->scratch.name, err))
		return 0;
	return td_detail(err, "The files and the sandbox are as they were.");
}

/*
 * The database goes first, marked as having undumped work: then a crash before
 * the files follow leaves just that state, which a plain dump ends.
 */
static int swap_in(td_rebuild *rebuild, td_staged_dump *staged, td_sync_state *synced,
                   tdata_error *err)
{
	td_mark mark = {.role = TD_SANDBOX_MARK, .files = staged->before};
	const td_project *project = rebuild->project;
	td_managed_db *db = &rebuild->db;
	int status;

	if (td_replace(project, db, &rebuild->clearance, &rebuild->scratch, &mark, err))
		return -1;
	rebuild->scratch.name[0] = '\0';
	status = td_database_find(&db->database, db->admin, db->target.dbname, err);
	if (!status && td_restore_cron(project, db, &(td_files){&project->config}, &staged->content))
		staged->snapshot.stamp = 0;
	if (status || td_sync_read(synced, project, db->admin, db->target.dbname, &db->database, err) ||
	    td_dump_publish(project, db, db->admin, staged, synced, err)) {
		td_detail(err, "The sandbox is up to date, and the files are not.");
		return td_hint(err, "Run \"tdata dump\".");
	}
	return 0;
}

int td_rebuild_adopt(td_rebuild *rebuild, td_dump_report *report, tdata_error *err)
{
	PGconn *conn = td_connect(&rebuild->db.target, rebuild->scratch.name, err);
	td_staged_dump staged = {rebuild->set, .is_rebuilt = true, .warns_of_names = true};
	td_sync_state synced;
	int status;

	memcpy(staged.notes, rebuild->notes, sizeof(staged.notes));
	status = conn ? td_stage_dump(&staged, rebuild->project, &rebuild->db.target, conn, err) : -1;
	if (!status)
		td_draw_id_blocks(rebuild->project, conn, &staged.snapshot.catalog);
	PQfinish(conn);
	if (!status) {
		td_dump_report_fill(report, rebuild->project, &staged);
		status = swap_in(rebuild, &staged, &synced, err);
	}
	td_staged_dump_free(&staged);
	return status;
}

void td_rebuild_end(td_rebuild *rebuild)
{
	td_fileset_abandon(rebuild->set);
	if (rebuild->db.admin)
		td_scratch_drop(&rebuild->scratch, rebuild->db.admin);
	td_managed_db_close(&rebuild->db);
}
