#include "sandbox/dump.h"

#include "project/sync_changes.h"

/* Would the dump replace a file that has changed since the last step? */
static bool overwrites_news(const td_draft *draft, const td_step *step, td_file_kind kind)
{
	uint64_t on_disk = draft->before.of[kind];

	return on_disk && on_disk != draft->after.of[kind] &&
	       (!step->known || on_disk != step->files.of[kind]);
}

static int refuse_stale(const td_step *step, const td_surplus *surplus, bool schema,
                        tdata_error *err)
{
	if (step->known)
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
static int check_nothing_lost(const td_project *project, const td_draft *draft, const td_step *step,
                              PGconn *conn, tdata_error *err)
{
	bool schema = step->known && overwrites_news(draft, step, TD_SCHEMA_FILE);
	bool data = overwrites_news(draft, step, TD_NON_TEST_FILE) ||
	            overwrites_news(draft, step, TD_DATA_FILE);
	td_surplus surplus = {0};
	int status = 0;

	if (data && td_surplus_find(&surplus, project, conn, err))
		status = td_hint(err, "The file is not one that this sandbox was in step with. Mend it, or "
		                      "pass --force to overwrite it.");
	else if (schema || surplus.only_files.len ||
	         (step->known && (surplus.only_sandbox.len || surplus.others_differ)))
		status = refuse_stale(step, &surplus, schema, err);
	td_surplus_free(&surplus);
	return status;
}

/* Only where tdata has left a mark before, and only for checkouts that have no record of their own.
 */
static void update_mark(const td_site *site, PGconn *conn, const td_step *step)
{
	const char *name = site->target.dbname;
	td_mark mark = site->database.mark;
	tdata_error ignored;

	if (mark.role != TD_SANDBOX_MARK)
		return;
	mark.files = step->files;
	mark.content = step->content;
	if (memcmp(&mark, &site->database.mark, sizeof(mark)) != 0)
		td_database_mark(conn, name, name, site->database.comment, &mark, &ignored);
}

int td_dump_publish(const td_project *project, const td_site *site, PGconn *conn,
                    const td_draft *draft, const td_step *last, tdata_error *err)
{
	td_step step = *last;

	step.files = draft->after;
	step.content = draft->content;
	/* A schema that was not dumped is as much in step as it was. */
	if (draft->data_only) {
		step.content.schema = last->content.schema;
		step.files.of[TD_SCHEMA_FILE] = last->files.of[TD_SCHEMA_FILE];
	} else {
		step.catalog = draft->snapshot.stamp;
	}
	if (last->known && step.catalog == last->catalog &&
	    td_same_files(&draft->before, &draft->after) && td_same_files(&step.files, &last->files) &&
	    !memcmp(&step.content, &last->content, sizeof(step.content)))
		return 0;
	if (td_step_add_to_set(&step, project, draft->set, err) ||
	    td_files_commit(project, draft->set, err))
		return -1;
	update_mark(site, conn, &step);
	td_step_keep_files(project, &(td_files){&project->config});
	td_keep_tally(project, draft);
	return 0;
}

int td_dump(td_project *project, const td_dump_options *options, td_dump_report *report,
            tdata_error *err)
{
	td_step step;
	td_draft draft = {options->check ? NULL : options->set, NULL, options->data_only,
	                  project->force ? NULL : &step};
	td_site site = {0};
	int status = -1;
	PGconn *conn;

	if (td_files_lock(project, !options->check, err) ||
	    !(conn = td_site_enter(&site, project, TD_SANDBOX, err)) ||
	    td_step_read(&step, project, conn, site.target.dbname, &site.database, err) ||
	    td_draft_make(&draft, project, &site.target, conn, err) ||
	    (draft.set && !project->force && check_nothing_lost(project, &draft, &step, conn, err)))
		goto done;
	td_dump_report_fill(report, project, &draft);
	status = draft.set ? td_dump_publish(project, &site, conn, &draft, &step, err) : 0;
done:
	if (draft.set)
		td_fileset_abandon(draft.set);
	td_draft_free(&draft);
	td_site_close(&site);
	return status;
}
