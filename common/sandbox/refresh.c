#include "sandbox/refresh.h"

#include "project/command.h"

void td_refresh_report_free(td_refresh_report *report)
{
	td_document_free(&report->before);
	td_document_free(&report->after);
	td_dump_report_free(&report->files);
}

static int migrate(const td_rebuild *rebuild, tdata_error *err)
{
	const td_project *project = rebuild->project;

	if (!*project->config.migrate)
		td_warn(&project->log, "tdata.conf has no migrate command, so there is nothing to run");
	if (!td_run_configured(project, "migrate", project->config.migrate, &rebuild->db.target,
	                       rebuild->scratch.name, err))
		return 0;
	return td_detail(err, "The files and the sandbox are as they were.");
}

static int start_from_whichever_is_ahead(td_rebuild *rebuild, const td_files *files,
                                         tdata_error *err)
{
	const td_sync_changes *changes = &rebuild->clearance.changes;
	const td_managed_db *db = &rebuild->db;

	if (rebuild->clearance.empty || (changes->files_changed && !changes->undumped))
		return td_rebuild_load(rebuild, files, false, err);
	if (changes->files_changed && td_files_has_any(files)) {
		td_fail(err, "both the sandbox and the files have changed since they were in step");
		return td_hint(err,
		               "Bring them together first: \"tdata dump --merge\" keeps both, and \"tdata "
		               "dump\" or \"tdata load\" with --force keeps one.");
	}
	/* A clone also keeps the rows that are never dumped. */
	if (td_database_clear_sessions(db->admin, db->target.dbname, rebuild->project->force, err))
		return -1;
	return td_scratch_clone(&rebuild->scratch, db->admin, db->target.dbname, err);
}

int td_refresh(td_project *project, td_fileset *set, td_refresh_report *report, tdata_error *err)
{
	const td_files files = {&project->config};
	td_rebuild rebuild = {project, set};
	bool failed = td_rebuild_begin(&rebuild, err) ||
	              td_files_document(&files, &report->before, err) ||
	              start_from_whichever_is_ahead(&rebuild, &files, err) || migrate(&rebuild, err) ||
	              td_rebuild_adopt(&rebuild, &report->files, err) ||
	              td_files_document(&files, &report->after, err);

	report->schema_changed = report->files.files[TD_SCHEMA_FILE].change != TD_UNCHANGED;
	td_rebuild_end(&rebuild);
	return failed ? -1 : 0;
}

static int read_scratch(const td_rebuild *rebuild, td_document *document, td_files_hash *hash,
                        tdata_error *err)
{
	PGconn *conn = td_connect(&rebuild->db.target, rebuild->scratch.name, err);
	td_files files = {&rebuild->project->config};
	td_staged_dump staged = {.memory = &files};
	bool failed = !conn ||
	              td_stage_dump(&staged, rebuild->project, &rebuild->db.target, conn, err) ||
	              td_files_document(&files, document, err);

	*hash = staged.after;
	td_staged_dump_free(&staged);
	td_files_free(&files);
	PQfinish(conn);
	return failed ? -1 : 0;
}

int td_refresh_check(td_project *project, td_refresh_report *report, tdata_error *err)
{
	const td_files files = {&project->config};
	td_rebuild rebuild = {project, &(td_fileset){.count = 0}};
	td_files_hash before = {{0}}, after = {{0}};
	/* Dumps from one server are compared, so that its spelling does not count as a change. */
	bool failed = td_files_lock(project, false, err) ||
	              td_managed_db_open(&rebuild.db, project, TD_SANDBOX, err) ||
	              td_scratch_sweep(rebuild.db.admin, &project->log, NULL, err) ||
	              td_rebuild_load(&rebuild, &files, false, err) ||
	              read_scratch(&rebuild, &report->before, &before, err) || migrate(&rebuild, err) ||
	              read_scratch(&rebuild, &report->after, &after, err);

	report->schema_changed = before.of[TD_SCHEMA_FILE] != after.of[TD_SCHEMA_FILE];
	td_rebuild_end(&rebuild);
	return failed ? -1 : !td_same_files(&before, &after);
}
