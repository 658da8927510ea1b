#include "project/sync_changes.h"

/* Shares all that it points to with `project`. */
static td_project as_first_released(const td_project *project)
{
	td_project copy = *project;

	copy.config.as_first_released = true;
	return copy;
}

/* The record is missing or out of date when the two came to be equal without us. */
static bool dumps_as_the_files(const td_sync_changes *changes, const td_project *project,
                               const td_managed_db *db, PGconn *conn)
{
	td_staged_dump staged = {.synced = &changes->synced, .with_orphans = true};
	tdata_error ignored;
	bool equal = !td_stage_dump(&staged, project, &db->target, conn, &ignored) &&
	             td_same_files(&staged.before, &staged.after);

	td_staged_dump_free(&staged);
	return equal;
}

td_file_kind td_lost_file(const td_sync_changes *changes)
{
	td_file_kind kind = 0;

	while (kind < TD_FILE_COUNT && (changes->files.of[kind] || !changes->synced.files.of[kind]))
		kind++;
	return kind;
}

/* `changes` has the record and the content. `staged` is NULL, or a dump of that content. */
static int judge(td_sync_changes *changes, const td_project *project, const td_managed_db *db,
                 PGconn *conn, const td_staged_dump *staged, tdata_error *err)
{
	const td_files files = {&project->config};
	const td_sync_state *synced = &changes->synced;
	const td_project released = as_first_released(project);
	td_content comparable = changes->content;
	tdata_error ignored;

	/* The first releases' records lack the further hash, and are of rows read in their way. */
	if (synced->content.schema.usual && !synced->content.schema.further) {
		td_snapshot snapshot = {0};
		int status = td_snapshot_measure(&snapshot, conn, &released.config, err);

		comparable = td_snapshot_content(&snapshot);
		td_snapshot_free(&snapshot);
		if (status)
			return -1;
	}
	changes->files_changed = td_files_hash_all(&files, &changes->files, &ignored) ||
	                         !synced->known || synced->lacks_properties ||
	                         !td_same_files(&changes->files, &synced->files);
	changes->undumped = !synced->known || !td_same_work(&comparable, &synced->content);
	changes->sandbox_changed =
	    changes->undumped || comparable.sequences != synced->content.sequences;
	if (changes->sandbox_changed &&
	    ((staged ? td_same_files(&staged->before, &staged->after)
	             : dumps_as_the_files(changes, project, db, conn)) ||
	     (!synced->content.schema.further && dumps_as_the_files(changes, &released, db, conn))))
		changes->sandbox_changed = changes->files_changed = changes->undumped = false;
	else if (td_lost_file(changes) < TD_FILE_COUNT)
		changes->undumped = true;
	return 0;
}

int td_find_sync_changes(td_sync_changes *changes, const td_project *project,
                         const td_managed_db *db, PGconn *conn, tdata_error *err)
{
	td_begin_step(&project->log, TD_LOOKING, 0);
	return td_end_step(
	    &project->log,
	    td_sync_read(&changes->synced, project, conn, db->target.dbname, &db->database, err) ||
	            td_measure_content(&changes->content, conn, &project->config, err)
	        ? -1
	        : judge(changes, project, db, conn, NULL, err));
}

int td_stage_sync_changes(td_sync_changes *changes, td_staged_dump *staged,
                          const td_project *project, const td_managed_db *db, PGconn *conn,
                          tdata_error *err)
{
	const td_sync_state *synced = &changes->synced;

	*staged = (td_staged_dump){.data_only = true, .synced = synced, .with_orphans = true};
	if (td_sync_read(&changes->synced, project, conn, db->target.dbname, &db->database, err) ||
	    td_stage_dump(staged, project, &db->target, conn, err))
		return -1;
	if (!td_record_vouches_for_schema(synced, staged)) {
		td_staged_dump_free(staged);
		*staged = (td_staged_dump){.synced = synced, .with_orphans = true};
		if (td_stage_dump(staged, project, &db->target, conn, err))
			return -1;
	}
	changes->content = staged->content;
	changes->files = staged->before;
	changes->sandbox_changed = changes->files_changed = changes->undumped = false;
	return td_same_files(&staged->before, &staged->after)
	           ? 0
	           : judge(changes, project, db, conn, staged, err);
}

void td_surplus_free(td_surplus *surplus)
{
	td_buf_free(&surplus->only_sandbox);
	td_buf_free(&surplus->only_files);
}

static int take_column_order(const td_item *item, void *context, tdata_error *err)
{
	td_catalog *catalog = context;
	const td_list *named = item->kind == TD_ITEM_ROW ? &item->head->columns : NULL;
	td_relation *table =
	    named ? td_catalog_find(catalog, item->head->schema, item->head->name) : NULL;
	size_t placed = 0;

	for (size_t i = 0; table && i < named->count; i++) {
		const char **order = table->reload_order.items;

		for (size_t j = placed; j < table->reload_order.count; j++) {
			const char *name = order[j];

			if (!strcmp(name, named->items[i])) {
				order[j] = order[placed];
				order[placed++] = name;
				break;
			}
		}
	}
	(void)err;
	return 0;
}

/* Rows are hashed as lines, and the files may have inherited columns in any order. */
static int order_as_the_files(td_catalog *catalog, const td_files *files, tdata_error *err)
{
	bool inherits = false;

	for (size_t i = 0; i < catalog->count; i++)
		inherits |= catalog->relations[i].reload_order.count > 0;
	for (td_file_kind kind = TD_NON_TEST_FILE; inherits && kind <= TD_DATA_FILE; kind++)
		if (!td_files_is_empty(files, kind) &&
		    td_read_items(td_files_open(files, kind, err), take_column_order, catalog, NULL, err))
			return -1;
	return 0;
}

static int hash_sandbox(td_snapshot *snapshot, const td_files *files, PGconn *conn,
                        tdata_error *err)
{
	bool failed = td_snapshot_open(snapshot, conn, files->config, err) ||
	              order_as_the_files(&snapshot->catalog, files, err) ||
	              td_snapshot_scan(snapshot, TD_NON_TEST_FILE, NULL, NULL, err) ||
	              td_snapshot_scan(snapshot, TD_DATA_FILE, NULL, NULL, err);

	td_snapshot_end(snapshot, failed ? err : NULL);
	failed = failed || (snapshot->properties.lacks_cron &&
	                    td_files_hash_cron_rows(files, snapshot->row_hashes, err));
	return failed ? -1 : 0;
}

int td_surplus_find(td_surplus *surplus, const td_project *project, PGconn *conn, tdata_error *err)
{
	const td_files files = {&project->config};
	td_snapshot snapshot = {
	    .row_hashes = {[TD_NON_TEST_FILE].exact = true, [TD_DATA_FILE].exact = true}};
	td_row_hashes in_files = {.exact = true}, *in_sandbox = &snapshot.row_hashes[TD_DATA_FILE];
	int status = -1;

	if (!td_files_hash_rows(&files, &in_files, err) &&
	    !hash_sandbox(&snapshot, &files, conn, err) &&
	    !td_row_hashes_absorb(in_sandbox, &snapshot.row_hashes[TD_NON_TEST_FILE], err)) {
		td_row_hashes_describe_surplus(&surplus->only_sandbox, in_sandbox, &in_files);
		td_row_hashes_describe_surplus(&surplus->only_files, &in_files, in_sandbox);
		surplus->others_differ = in_sandbox->others != in_files.others;
		status =
		    td_buf_check(&surplus->only_sandbox, err) || td_buf_check(&surplus->only_files, err);
	}
	td_snapshot_free(&snapshot);
	td_row_hashes_free(&in_files);
	return status ? -1 : 0;
}

void td_describe_undumped(const td_sync_changes *changes, const td_project *project, PGconn *conn,
                          tdata_error *err)
{
	td_surplus surplus = {0};
	tdata_error failure;

	if (td_surplus_find(&surplus, project, conn, &failure))
		td_detail(err, "Cannot compare it with the files: %s", failure.message);
	if (surplus.only_sandbox.len)
		td_detail(err, "New or changed in the sandbox: %s.", surplus.only_sandbox.data);
	else if (surplus.only_files.len)
		td_detail(err, "Deleted in the sandbox: %s.", surplus.only_files.data);
	if (changes->synced.known && changes->files_changed &&
	    (surplus.only_sandbox.len || surplus.only_files.len))
		td_detail(err,
		          "The files have changed too, so some of those rows may only be out of date.");
	if (surplus.others_differ)
		td_detail(err, "Its large objects or populated views differ from the files'.");
	if (changes->synced.content.schema.usual &&
	    !td_same_schema(changes->synced.content.schema, changes->content.schema))
		td_detail(err, "Its schema has changed.");
	if (!err->detail[0])
		td_detail(err, "It would not dump as it did when last in step with the files: perhaps a "
		               "file is missing, or tdata.conf now filters or replaces other rows.");
	td_surplus_free(&surplus);
}
