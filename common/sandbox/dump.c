#include "sandbox/dump.h"

#include "project/sync_changes.h"
#include "sandbox/id_ranges.h"

/* Would the dump replace a file that has changed since it was last in step? */
static bool overwrites_news(const td_staged_dump *staged, const td_sync_state *synced,
                            td_file_kind kind)
{
	uint64_t on_disk = staged->before.of[kind];

	return on_disk && on_disk != staged->after.of[kind] &&
	       (!synced->known || on_disk != synced->files.of[kind] ||
	        (kind == TD_SCHEMA_FILE && synced->lacks_properties));
}

static int refuse_stale(const td_sync_state *synced, const td_surplus *surplus, bool schema,
                        tdata_error *err)
{
	if (synced->known)
		td_fail(err, "the dump files have changed since the sandbox was last in step with them");
	else
		td_fail(err,
		        "the dump files hold rows that this database lacks, and were not made from it");
	if (surplus->only_files.len)
		td_detail(err, "A dump would lose: %s.", surplus->only_files.data);
	else if (surplus->only_sandbox.len)
		td_detail(err, "A dump may bring back what was deleted from them: %s.",
		          surplus->only_sandbox.data);
	if (schema)
		td_detail(err, "A dump would undo the changes to the schema file.");
	return td_hint(err,
	               "Bring the sandbox up to date with \"tdata load\", keep both sides' work with "
	               "\"tdata dump --merge\", or pass --force to overwrite the files.");
}

/* Files that changed may still be replaced if, row for row, nothing goes with them. */
static int check_nothing_lost(const td_project *project, const td_staged_dump *staged,
                              const td_sync_state *synced, PGconn *conn, tdata_error *err)
{
	bool schema = synced->known && overwrites_news(staged, synced, TD_SCHEMA_FILE);
	bool data = overwrites_news(staged, synced, TD_NON_TEST_FILE) ||
	            overwrites_news(staged, synced, TD_DATA_FILE);
	td_surplus surplus = {0};
	int status = 0;

	if (data && td_surplus_find(&surplus, project, conn, err))
		status = td_hint(err, "The file is not one that this sandbox was in step with. Mend it, or "
		                      "pass --force to overwrite it.");
	else if (schema || surplus.only_files.len ||
	         (synced->known && (surplus.only_sandbox.len || surplus.others_differ)))
		status = refuse_stale(synced, &surplus, schema, err);
	td_surplus_free(&surplus);
	return status;
}

/* Only where tdata has left a mark before, and only for checkouts that have no record of their own.
 */
static void update_mark(const td_managed_db *db, PGconn *conn, const td_sync_state *synced,
                        const td_staged_dump *staged)
{
	const char *name = db->target.dbname;
	td_mark mark = db->database.mark;
	tdata_error ignored;

	if (mark.role != TD_SANDBOX_MARK)
		return;
	mark.files = synced->files;
	mark.content = synced->content;
	if (!staged->data_only)
		mark.described = staged->snapshot.properties.header.count > 0;
	if (memcmp(&mark, &db->database.mark, sizeof(mark)) != 0)
		td_database_mark(conn, name, name, db->database.comment, &mark, &ignored);
}

int td_dump_publish(const td_project *project, const td_managed_db *db, PGconn *conn,
                    const td_staged_dump *staged, const td_sync_state *last, tdata_error *err)
{
	td_sync_state synced = *last;

	synced.files = staged->after;
	synced.content = staged->content;
	/* A schema that was not dumped is as much in step as it was. */
	if (staged->data_only) {
		synced.content.schema = last->content.schema;
		/* A record without it would be taken for one of rows as the first releases read them. */
		if (last->content.schema.usual && !last->content.schema.further)
			synced.content.schema.further = TD_FURTHER_UNKNOWN;
		synced.files.of[TD_SCHEMA_FILE] = last->files.of[TD_SCHEMA_FILE];
	} else {
		synced.catalog = staged->snapshot.stamp;
	}
	if (last->known && synced.catalog == last->catalog &&
	    td_same_files(&staged->before, &staged->after) &&
	    td_same_files(&synced.files, &last->files) &&
	    !memcmp(&synced.content, &last->content, sizeof(synced.content)))
		return 0;
	if (td_sync_add_to_set(&synced, project, staged->set, err) ||
	    td_files_commit(project, staged->set, err))
		return -1;
	update_mark(db, conn, &synced, staged);
	td_sync_keep_files(project, &(td_files){&project->config});
	td_keep_row_hashes(project, staged);
	return 0;
}

int td_dump(td_project *project, const td_dump_options *options, td_dump_report *report,
            tdata_error *err)
{
	td_sync_state synced;
	td_staged_dump staged = {.set = options->check ? NULL : options->set,
	                         .data_only = options->data_only,
	                         .synced = project->force ? NULL : &synced,
	                         .notes = {[TD_DATA_FILE] = options->notes},
	                         .warns_of_names = true};
	td_managed_db db = {0};
	int status = -1;
	PGconn *conn;

	if (td_files_lock(project, !options->check, err) ||
	    !(conn = td_managed_db_enter(&db, project, TD_SANDBOX, err)) ||
	    td_sync_read(&synced, project, conn, db.target.dbname, &db.database, err) ||
	    td_stage_dump(&staged, project, &db.target, conn, err) ||
	    (staged.set && !project->force && check_nothing_lost(project, &staged, &synced, conn, err)))
		goto done;
	td_warn_of_server_version(project, &db);
	td_dump_report_fill(report, project, &staged);
	status = staged.set ? td_dump_publish(project, &db, conn, &staged, &synced, err) : 0;
	if (!status && staged.set)
		td_top_up_id_blocks(project, &db, &staged.snapshot.catalog);
done:
	if (staged.set)
		td_fileset_abandon(staged.set);
	td_staged_dump_free(&staged);
	td_managed_db_close(&db);
	return status;
}
