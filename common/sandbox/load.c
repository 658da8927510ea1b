#include "sandbox/load.h"

#include <stdio.h>

#include "base/system.h"
#include "dump/snapshot.h"
#include "pg/broken_rows.h"
#include "project/pending_migrations.h"
#include "sandbox/cron.h"
#include "sandbox/id_ranges.h"

void td_warn_of_orphans(const td_build *build, PGconn *conn)
{
	td_buf orphans = {0};
	tdata_error ignored;

	if (build->schema_first && td_find_orphans(conn, &orphans, &ignored) > 0)
		td_warn(build->db->target.log,
		        "the dump has orphan rows, which were loaded as they are:\n%s",
		        td_buf_str(&orphans));
	td_buf_free(&orphans);
}

/* A role that cannot read all that it has loaded gets a sandbox that counts as undumped. */
static void note_content(const td_project *project, const td_build *build, PGconn *conn,
                         td_mark *mark)
{
	tdata_error failure;

	td_warn_of_orphans(build, conn);
	mark->files = build->hash;
	mark->described = build->described;
	if (mark->role == TD_SANDBOX_MARK &&
	    TD_STEP(&project->log, "reading the new sandbox",
	            td_measure_content(&mark->content, conn, &project->config, &failure)))
		td_debug(&project->log, "cannot note what the sandbox holds: %s", failure.message);
}

int td_load_into_empty(const td_project *project, td_build *build, td_mark *mark, tdata_error *err)
{
	const td_managed_db *db = build->db;
	const char *name = db->target.dbname;
	PGconn *conn = td_connect(&db->target, name, err);
	td_database loaded = {0};
	tdata_error failure;
	int status = -1;

	mark->made = db->database.mark.made;
	if (conn && !td_random(&mark->build, err) && !td_build_in_place(build, conn, err) &&
	    !(status = td_exec(conn, "COMMIT", err))) {
		note_content(project, build, conn, mark);
		if (td_database_find(&loaded, conn, name, &failure) ||
		    td_database_mark(conn, name, name, loaded.comment, mark, &failure))
			td_debug(&project->log, "cannot mark the database: %s", failure.message);
		if (mark->role == TD_SANDBOX_MARK)
			td_draw_id_blocks(project, conn, NULL);
	}
	td_database_free(&loaded);
	PQfinish(conn);
	return status;
}

/* Should this fail, the sandbox merely counts as undumped. */
static void finish_with_cron(const td_project *project, td_managed_db *db, const td_files *files,
                             td_mark *mark)
{
	const char *name = db->target.dbname;
	tdata_error ignored;

	if (!td_database_find(&db->database, db->admin, name, &ignored) &&
	    td_restore_cron(project, db, files, &mark->content))
		td_database_mark(db->admin, name, name, db->database.comment, mark, &ignored);
}

static int load_beside(const td_project *project, td_managed_db *db, const td_clearance *clearance,
                       td_build *build, td_mark *mark, tdata_error *err)
{
	td_scratch scratch = {0};
	PGconn *conn = td_build_scratch(build, &scratch, err);

	if (!conn)
		return -1;
	note_content(project, build, conn, mark);
	td_draw_id_blocks(project, conn, NULL);
	PQfinish(conn);
	if (!td_replace(project, db, clearance, &scratch, mark, err)) {
		finish_with_cron(project, db, build->files, mark);
		return 0;
	}
	td_scratch_drop(&scratch, db->admin);
	return -1;
}

static bool is_up_to_date(const td_project *project, const td_files *files,
                          const td_clearance *clearance)
{
	return !project->force && !files->in_memory && !files->is_subset && clearance->measured &&
	       !clearance->changes.files_changed && !clearance->changes.sandbox_changed;
}

static bool try_update(const td_project *project, td_build *build, const td_sync_state *synced,
                       td_mark *mark, td_load_report *report)
{
	td_mark updated;
	tdata_error reason;

	if (!td_may_update(project, build, synced))
		return false;
	report->in_place =
	    !TD_STEP(&project->log, "updating the sandbox",
	             td_update_sandbox(project, build, synced, &updated, &report->update, &reason));
	if (report->in_place)
		*mark = updated;
	else if (td_has_state(&reason, TD_STATE_LOCK_NOT_AVAILABLE) ||
	         td_has_state(&reason, TD_STATE_CANCELED))
		td_warn(&project->log, "an open transaction keeps the sandbox from being loaded in place; "
		                       "once it has ended, no connection need be closed");
	else
		td_debug(&project->log, "cannot load in place: %s", reason.message);
	return report->in_place;
}

static bool has_new_files(const td_files *files, const td_sync_state *synced)
{
	tdata_error ignored;
	td_files_hash now;

	return !td_files_hash_all(files, &now, &ignored) && !td_same_files(&now, &synced->files);
}

/* The two may have come to be equal without us. The next change is then to be told from this state.
 */
static void renew_record(const td_project *project, td_managed_db *db, const td_files *files,
                         const td_sync_changes *changes)
{
	const td_sync_state *synced = &changes->synced;

	/* A record of the first releases says more by what it lacks. */
	if (synced->known && (synced->content.schema.further <= TD_FURTHER_UNKNOWN ||
	                      (td_same_files(&changes->files, &synced->files) &&
	                       !memcmp(&changes->content, &synced->content, sizeof(td_content)))))
		return;
	td_sync_note_load(
	    project, db,
	    &(td_mark){.role = TD_SANDBOX_MARK, .files = changes->files, .content = changes->content});
	td_sync_keep_files(project, files);
}

/* An update has its own guard, but holds writers up; so only new files go to it first. */
static int load(td_project *project, td_managed_db *db, td_build *build, td_mark *mark,
                td_load_report *report, tdata_error *err)
{
	td_clearance clearance = {0};
	td_sync_state synced;
	bool update_first;

	if (td_sync_read(&synced, project, db->admin, db->target.dbname, &db->database, err))
		return -1;
	update_first = td_may_update(project, build, &synced) && has_new_files(build->files, &synced);
	if (update_first && try_update(project, build, &synced, mark, report))
		return 0;
	if (td_clear(&clearance, project, db, TD_SANDBOX, "replace", err))
		return -1;
	report->loaded = !is_up_to_date(project, build->files, &clearance);
	if (!report->loaded)
		renew_record(project, db, build->files, &clearance.changes);
	if (!report->loaded || (!update_first && try_update(project, build, &synced, mark, report)))
		return 0;
	if (db->database.exists && clearance.empty && !db->database.mark.made)
		return td_load_into_empty(project, build, mark, err);
	return load_beside(project, db, &clearance, build, mark, err);
}

int td_load_sandbox(td_project *project, const td_files *files, td_load_report *report,
                    tdata_error *err)
{
	td_mark mark = {.role = TD_SANDBOX_MARK};
	td_managed_db db = {.target.log = &project->log};
	td_build build = {files, &db};
	tdata_error finding;
	int status = -1;

	if (td_files_lock(project, false, err) || td_build_survey(&build, err) ||
	    td_managed_db_open(&db, project, TD_SANDBOX, err) || td_managed_db_claim(&db, err))
		goto done;
	td_warn_of_server_version(project, &db);
	*report = (td_load_report){.loaded = true};
	snprintf(report->database, sizeof(report->database), "%s", db.target.dbname);
	status = load(project, &db, &build, &mark, report, err);
	if (!report->loaded)
		td_draw_id_blocks_in(project, &db.target, db.target.dbname);
	if (!status && report->loaded) {
		td_sync_note_load(project, &db, &mark);
		td_sync_keep_files(project, files);
	}
	report->rows = build.rows;
	if (!status && !files->in_memory &&
	    td_find_pending(project, files, &db.target, db.target.dbname, &finding))
		td_warn_of(&project->log, &finding);
done:
	td_managed_db_close(&db);
	return status;
}
