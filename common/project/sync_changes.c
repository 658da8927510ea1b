#include "project/sync_changes.h"

#include "project/staged_dump.h"

/* The record is missing or out of date when the two came to be equal without us. */
static bool dumps_as_the_files(const td_drift *drift, const td_project *project,
                               const td_site *site, PGconn *conn)
{
	td_draft draft = {.step = &drift->step, .with_orphans = true};
	tdata_error ignored;
	bool equal = !td_draft_make(&draft, project, &site->target, conn, &ignored) &&
	             td_same_files(&draft.before, &draft.after);

	td_draft_free(&draft);
	return equal;
}

static bool lost_a_file(const td_drift *drift)
{
	for (int i = 0; i < TD_FILE_COUNT; i++)
		if (drift->step.files.of[i] && !drift->files.of[i])
			return true;
	return false;
}

int td_drift_assess(td_drift *drift, const td_project *project, const td_site *site, PGconn *conn,
                    tdata_error *err)
{
	const td_files files = {&project->config};
	const td_step *step = &drift->step;
	tdata_error ignored;

	if (td_step_read(&drift->step, project, conn, site->target.dbname, &site->database, err) ||
	    td_measure_content(&drift->content, conn, &project->config, err))
		return -1;
	drift->files_changed = td_files_hash_all(&files, &drift->files, &ignored) || !step->known ||
	                       !td_same_files(&drift->files, &step->files);
	drift->undumped = !step->known || !td_same_work(&drift->content, &step->content);
	drift->sandbox_changed = drift->undumped || drift->content.sequences != step->content.sequences;
	if (drift->sandbox_changed && dumps_as_the_files(drift, project, site, conn))
		drift->sandbox_changed = drift->files_changed = drift->undumped = false;
	else if (lost_a_file(drift))
		drift->undumped = true;
	return 0;
}

void td_surplus_free(td_surplus *surplus)
{
	td_buf_free(&surplus->only_sandbox);
	td_buf_free(&surplus->only_files);
}

int td_surplus_find(td_surplus *surplus, const td_project *project, PGconn *conn, tdata_error *err)
{
	const td_files files = {&project->config};
	td_snapshot snapshot = {
	    .tallies = {[TD_NON_TEST_FILE].exact = true, [TD_DATA_FILE].exact = true}};
	td_tally in_files = {.exact = true}, *in_sandbox = &snapshot.tallies[TD_DATA_FILE];
	int status = -1;

	if (!td_files_tally(&files, &in_files, err) &&
	    !td_snapshot_measure(&snapshot, conn, &project->config, err) &&
	    !td_tally_absorb(in_sandbox, &snapshot.tallies[TD_NON_TEST_FILE], err)) {
		td_tally_describe_surplus(&surplus->only_sandbox, in_sandbox, &in_files);
		td_tally_describe_surplus(&surplus->only_files, &in_files, in_sandbox);
		surplus->others_differ = in_sandbox->others != in_files.others;
		status =
		    td_buf_check(&surplus->only_sandbox, err) || td_buf_check(&surplus->only_files, err);
	}
	td_snapshot_free(&snapshot);
	td_tally_free(&in_files);
	return status ? -1 : 0;
}

void td_describe_undumped(const td_drift *drift, const td_project *project, PGconn *conn,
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
	if (surplus.others_differ)
		td_detail(err, "Its large objects or populated views differ from the files'.");
	if (drift->step.content.schema.usual &&
	    !td_same_schema(drift->step.content.schema, drift->content.schema))
		td_detail(err, "Its schema has changed.");
	if (!err->detail[0])
		td_detail(err, "It would not dump as it did when last in step with the files: perhaps a "
		               "file is missing, or tdata.conf now filters or replaces other rows.");
	td_surplus_free(&surplus);
}
