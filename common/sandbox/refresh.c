#include "sandbox/refresh.h"

#include "sandbox/id_ranges.h"

void td_refresh_report_free(td_refresh_report *report)
{
	td_document_free(&report->before);
	td_document_free(&report->after);
	td_dump_report_free(&report->files);
}

/* A clone keeps the rows that are never dumped. Its dump depends on its owner and records too. */
static int clone_sandbox(td_rebuild *rebuild, tdata_error *err)
{
	const td_managed_db *db = &rebuild->db;
	const char *name = db->target.dbname;
	td_scratch *clone = &rebuild->scratch;
	td_buf comment = {0};
	bool failed;

	td_comment_with_records(&comment, "", db->database.comment);
	failed = td_database_clear_sessions(db->admin, name, rebuild->project->force, err) ||
	         td_scratch_clone(clone, &db->target, db->admin, name, err) ||
	         td_database_comment(db->admin, clone->name, &comment, err) ||
	         td_database_inherit(db->admin, name, clone->name, &(td_log){0}, err);
	td_buf_free(&comment);
	return failed ? -1 : 0;
}

static int start_from_whichever_is_ahead(td_rebuild *rebuild, const td_files *files,
                                         tdata_error *err)
{
	int from_files = td_rebuild_is_from_files(rebuild, err);

	if (from_files < 0 ||
	    (from_files ? td_rebuild_load(rebuild, files, false, err) : clone_sandbox(rebuild, err)))
		return -1;
	/* For the rows that the migrations add. */
	td_draw_id_blocks_in(rebuild->project, &rebuild->db.target, rebuild->scratch.name);
	return 0;
}

int td_refresh(td_project *project, td_fileset *set, const char *notes, td_refresh_report *report,
               tdata_error *err)
{
	const td_files files = {&project->config};
	td_rebuild rebuild = {
	    project, set, {[TD_NON_TEST_FILE] = notes, [TD_DATA_FILE] = notes ? "" : NULL}};
	bool failed =
	    td_rebuild_begin(&rebuild, err) || td_files_document(&files, &report->before, err) ||
	    start_from_whichever_is_ahead(&rebuild, &files, err) || td_rebuild_migrate(&rebuild, err) ||
	    td_rebuild_adopt(&rebuild, &report->files, err) ||
	    td_files_document(&files, &report->after, err);

	report->schema_changed = report->files.files[TD_SCHEMA_FILE].change != TD_UNCHANGED;
	td_rebuild_end(&rebuild);
	return failed ? -1 : 0;
}

static int read_scratch(const td_rebuild *rebuild, td_document *document, td_files_hash *hash,
                        tdata_error *err)
{
	td_files files = {0};
	bool failed = td_dump_to_memory(&files, rebuild->project, &rebuild->db.target,
	                                rebuild->scratch.name, err) ||
	              td_files_document(&files, document, err) || td_files_hash_all(&files, hash, err);

	td_files_free(&files);
	return failed ? -1 : 0;
}

int td_refresh_check(td_project *project, td_refresh_report *report, tdata_error *err)
{
	const td_files files = {&project->config};
	td_rebuild rebuild = {project, &(td_fileset){.count = 0}};
	td_files_hash before = {{0}}, after = {{0}};
	/* Dumps from one server are compared, so that its spelling does not count as a change. */
	bool failed =
	    td_rebuild_begin_trial(&rebuild, err) || td_rebuild_load(&rebuild, &files, false, err) ||
	    read_scratch(&rebuild, &report->before, &before, err) ||
	    td_rebuild_migrate(&rebuild, err) || read_scratch(&rebuild, &report->after, &after, err);

	report->schema_changed = before.of[TD_SCHEMA_FILE] != after.of[TD_SCHEMA_FILE];
	td_rebuild_end(&rebuild);
	return failed ? -1 : !td_same_files(&before, &after);
}
