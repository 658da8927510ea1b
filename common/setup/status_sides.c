#include "setup/status_sides.h"

#include "sandbox/dump_report.h"

#define MOST_TABLES_NAMED 6

/* The sandbox, the files, or both as they were when in step. */
struct side {
	td_row_hashes *rows; /* for each data file */
	bool has_other_schema;
};

static int hash_files(td_row_hashes rows[TD_FILE_COUNT], const td_files *files,
                      const td_files_hash *hash, tdata_error *err)
{
	for (td_file_kind kind = TD_NON_TEST_FILE; kind <= TD_DATA_FILE; kind++)
		if (hash->of[kind] && td_hash_rows_of_file(&rows[kind], files, kind, hash->of[kind], err))
			return -1;
	return 0;
}

/* Returns whether .tdata/ still has the files that were last in step. */
static bool hash_kept_files(td_row_hashes rows[TD_FILE_COUNT], const td_config *config,
                            const td_sync_state *synced)
{
	char paths[TD_FILE_COUNT][PATH_MAX];
	td_config kept = *config;
	tdata_error ignored;
	td_files_hash hash;

	for (td_file_kind kind = 0; kind < TD_FILE_COUNT; kind++) {
		if (td_sync_kept_path(paths[kind], config->root, kind, &ignored))
			return false;
		kept.dump[kind].path = paths[kind];
	}
	return synced->known && !td_files_hash_all(&(td_files){&kept}, &hash, &ignored) &&
	       td_same_files(&hash, &synced->files) &&
	       !hash_files(rows, &(td_files){&kept}, &hash, &ignored);
}

static void add_item(td_buf *list, bool wanted, const char *item)
{
	if (wanted) {
		td_buf_separate(list, ", ");
		td_buf_adds(list, item);
	}
}

static void describe(td_status *status, td_status_part part, const char *label,
                     const td_row_hashes *base, struct side side)
{
	struct td_standing *standing = &status->parts[part];
	bool sequences = false, others = false;
	td_buf text = {0};

	for (td_file_kind kind = TD_NON_TEST_FILE; kind <= TD_DATA_FILE; kind++) {
		td_row_hashes_compare(&standing->tables, &base[kind], &side.rows[kind]);
		sequences |= base[kind].sequences != side.rows[kind].sequences;
		others |= base[kind].others != side.rows[kind].others;
	}
	TD_EACH (td_table_change, change, &standing->tables)
		change->name = td_pool_strdup(&status->pool, change->name);
	td_describe_table_changes(&text, &standing->tables, ", ", MOST_TABLES_NAMED);
	add_item(&text, side.has_other_schema, "the schema");
	add_item(&text, others, "large objects or populated views");
	add_item(&text, sequences && !text.len, "only sequences");
	standing->summary =
	    td_pool_printf(&status->pool, "%s%s%s", label, text.len ? ": " : "", td_buf_str(&text));
	standing->needs_work = standing->is_ahead = true;
	status->pool.failed |= text.failed || standing->tables.failed;
	td_buf_free(&text);
}

static void describe_sides(td_status *status, const td_sync_changes *changes,
                           td_staged_dump *staged, const td_config *config, td_row_hashes *on_disk)
{
	const td_sync_state *synced = &changes->synced;
	bool schemas_differ = staged->before.of[TD_SCHEMA_FILE] != staged->after.of[TD_SCHEMA_FILE];
	bool has_files = td_files_has_any(&(td_files){config});
	struct side sandbox = {staged->snapshot.row_hashes, schemas_differ},
	            files = {on_disk, schemas_differ};
	td_row_hashes base[TD_FILE_COUNT] = {{0}};

	if (has_files && td_lost_file(changes) < TD_FILE_COUNT) {
		describe(status, TD_SANDBOX_PART, "ahead of the files", on_disk, sandbox);
		status->parts[TD_FILES_PART] =
		    (struct td_standing){td_pool_printf(&status->pool, "%s is missing",
		                                        config->dump[td_lost_file(changes)].name),
		                         true};
	} else if (!changes->files_changed || !has_files) {
		describe(status, TD_SANDBOX_PART, "ahead of the files", on_disk, sandbox);
		status->parts[TD_FILES_PART].summary = has_files ? "unchanged" : "none yet";
	} else if (!changes->undumped) {
		describe(status, TD_FILES_PART, "ahead of the sandbox", sandbox.rows, files);
		status->parts[TD_SANDBOX_PART].summary = "nothing undumped";
	} else if (hash_kept_files(base, config, synced)) {
		sandbox.has_other_schema = !td_same_schema(synced->content.schema, changes->content.schema);
		files.has_other_schema =
		    synced->files.of[TD_SCHEMA_FILE] != changes->files.of[TD_SCHEMA_FILE];
		describe(status, TD_SANDBOX_PART, "has undumped work", base, sandbox);
		describe(status, TD_FILES_PART, "have changed too", base, files);
	} else {
		describe(status, TD_SANDBOX_PART, "differs from the files", on_disk, sandbox);
		status->parts[TD_FILES_PART] = (struct td_standing){
		    synced->known ? "have changed too" : "were never in step with it here", true, true};
	}
	for (int i = 0; i < TD_FILE_COUNT; i++)
		td_row_hashes_free(&base[i]);
}

int td_status_compare(td_status *status, td_sync_changes *changes, const td_project *project,
                      const td_managed_db *db, PGconn *conn, tdata_error *err)
{
	const td_files files = {&project->config};
	td_row_hashes on_disk[TD_FILE_COUNT] = {{0}};
	td_staged_dump staged;
	int result = td_stage_sync_changes(changes, &staged, project, db, conn, err);

	if (!result && !changes->sandbox_changed && !changes->files_changed) {
		status->parts[TD_SANDBOX_PART].summary = "in step with the files";
		status->parts[TD_FILES_PART].summary = "unchanged";
	} else if (!result && ((changes->files_changed && staged.before.of[TD_SCHEMA_FILE] &&
	                        td_schema_survey(td_files_open(&files, TD_SCHEMA_FILE, err),
	                                         &(td_schema){0}, err)) ||
	                       hash_files(on_disk, &files, &staged.before, err))) {
		status->parts[TD_SANDBOX_PART].summary =
		    changes->undumped ? "has undumped work" : "nothing undumped";
		status->parts[TD_FILES_PART] = (struct td_standing){
		    td_pool_printf(&status->pool, "cannot be read: %s", err->message), true};
		result = 1;
	} else if (!result) {
		describe_sides(status, changes, &staged, &project->config, on_disk);
	}
	for (int i = 0; i < TD_FILE_COUNT; i++)
		td_row_hashes_free(&on_disk[i]);
	td_staged_dump_free(&staged);
	return result;
}
