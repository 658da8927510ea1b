#include "team/compare.h"

#include "project/staged_dump.h"
#include "team/history.h"

void td_comparison_free(td_comparison *comparison)
{
	td_document_free(&comparison->before);
	td_document_free(&comparison->after);
}

int td_compare_with_sandbox(td_comparison *comparison, td_project *project, tdata_error *err)
{
	td_files files = {&project->config}, sandbox = {&project->config};
	td_sync_state synced = {0};
	td_staged_dump staged = {.memory = &sandbox, .data_only = true, .with_orphans = true};
	PGconn *conn = NULL;
	td_managed_db db = {0};
	bool failed = td_files_lock(project, false, err) ||
	              td_files_document(&files, &comparison->before, err) ||
	              !(conn = td_managed_db_enter(&db, project, TD_SANDBOX, err)) ||
	              td_sync_read(&synced, project, conn, db.target.dbname, &db.database, err) ||
	              td_stage_dump(&staged, project, &db.target, conn, err) ||
	              td_files_document(&sandbox, &comparison->after, err);

	if (!failed && !td_record_vouches_for_schema(&synced, &staged)) {
		td_staged_dump whole = {.synced = &synced, .with_orphans = true};
		tdata_error failure;

		if (td_stage_dump(&whole, project, &db.target, conn, &failure)) {
			td_at(&failure, "cannot compare the schema");
			td_warn_of(&project->log, &failure);
		} else {
			comparison->schema_differs =
			    whole.before.of[TD_SCHEMA_FILE] != whole.after.of[TD_SCHEMA_FILE];
		}
		td_staged_dump_free(&whole);
	}
	td_staged_dump_free(&staged);
	td_files_free(&sandbox);
	td_managed_db_close(&db);
	return failed ? -1 : 0;
}

static int read_side(td_project *project, td_repo *repo, const char *revision,
                     td_document *document, uint64_t *schema, tdata_error *err)
{
	td_files files = {&project->config};
	td_pool pool = {0};
	bool failed = (revision ? td_history_read(&files, &pool, repo, revision, err)
	                        : td_files_lock(project, false, err)) ||
	              td_files_document(&files, document, err) ||
	              (td_files_has(&files, TD_SCHEMA_FILE) &&
	               td_hash_source(td_files_open(&files, TD_SCHEMA_FILE, err), schema, err));

	td_files_free(&files);
	td_pool_free(&pool);
	return failed ? -1 : 0;
}

int td_compare_revisions(td_comparison *comparison, td_project *project, const char *before,
                         const char *after, tdata_error *err)
{
	td_repo *repo = td_repo_open(project->config.root, &project->log, err);
	uint64_t old = 0, new = 0;
	bool failed = !repo || read_side(project, repo, before, &comparison->before, &old, err) ||
	              read_side(project, repo, after, &comparison->after, &new, err);

	comparison->schema_differs = old != new;
	td_repo_close(repo);
	return failed ? -1 : 0;
}

static int read_file(td_document *document, const char *path, tdata_error *err)
{
	/* As git names the side on which a file does not exist. */
	return strcmp(path, "/dev/null")
	           ? td_document_read(document, td_source_open(path, path, err), 0, err)
	           : 0;
}

int td_compare_files(td_comparison *comparison, const char *before, const char *after,
                     tdata_error *err)
{
	return read_file(&comparison->before, before, err) ? -1
	                                                   : read_file(&comparison->after, after, err);
}
