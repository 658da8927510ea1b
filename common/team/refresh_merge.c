#include "team/refresh_merge.h"

#include "format/format.h"
#include "sandbox/id_ranges.h"
#include "sandbox/losses.h"
#include "team/alembic/catch_up.h"
#include "team/redo.h"

static int redo(td_rebuild *rebuild, const td_provisional *found, td_files *files, td_merge *report,
                tdata_error *err)
{
	td_redo redoing = {{rebuild}, report};
	int status;

	td_info(&rebuild->project->log, "redoing a merge across migrations");
	status = td_redo_merges(&redoing, found, files, err);
	td_redo_free(&redoing);
	if (status >= 0)
		return status;
	td_at(err, "cannot redo the merge");
	if (!err->hint[0])
		td_hint(err, "Mend that and try again. Or check the merged rows yourself, and run \"tdata "
		             "refresh --accept-merge\".");
	return -1;
}

/* Where the data file stays as it is, history would look the same as before. */
static const char *notes_after(td_provisional *found, const td_files *files, bool is_unchanged)
{
	td_buf notes = {0};
	const char *text;

	if (is_unchanged && found->records[0].is_suspected)
		return td_checked_line(found->records, &found->pool);
	td_files_notes(files, TD_NON_TEST_FILE, TD_CHECKED_LABEL, &notes);
	text = td_pool_take(&found->pool, &notes);
	td_buf_free(&notes);
	return text;
}

/* Reads the files or the sandbox, whichever is ahead, for a sandbox that is to be built anew. */
static int read_latest(td_rebuild *rebuild, td_pool *pool, td_files *files,
                       td_refresh_report *report, tdata_error *err)
{
	const td_files on_disk = {&rebuild->project->config};
	const td_target *target = &rebuild->db.target;
	int from_files = td_rebuild_is_from_files(rebuild, err);

	if (from_files < 0 || td_files_document(&on_disk, &report->before, err) ||
	    (!from_files && td_allow_losses(rebuild, pool, err)))
		return -1;
	return from_files || !rebuild->clearance.changes.undumped
	           ? td_files_copy(files, &on_disk, err)
	           : td_dump_to_memory(files, rebuild->project, target, target->dbname, err);
}

static int adopt(td_rebuild *rebuild, td_refresh_report *report, tdata_error *err)
{
	bool failed = td_rebuild_adopt(rebuild, &report->files, err) ||
	              td_files_document(&(td_files){&rebuild->project->config}, &report->after, err);

	report->schema_changed = report->files.files[TD_SCHEMA_FILE].change != TD_UNCHANGED;
	return failed ? -1 : 0;
}

/* As td_refresh(), for books that Alembic would refuse. */
static int refresh_stale_heads(td_rebuild *rebuild, const char *notes, td_pool *pool,
                               td_refresh_report *report, tdata_error *err)
{
	td_files files = {0};
	bool failed =
	    td_rebuild_begin(rebuild, err) || read_latest(rebuild, pool, &files, report, err) ||
	    td_rebuild_load(rebuild, &files, false, err) || td_drop_stale_heads(rebuild, &files, err);

	rebuild->notes[TD_DATA_FILE] = notes ? "" : NULL;
	rebuild->notes[TD_NON_TEST_FILE] = notes;
	if (!failed) {
		td_draw_id_blocks_in(rebuild->project, &rebuild->db.target, rebuild->scratch.name);
		failed = td_rebuild_migrate(rebuild, err) || adopt(rebuild, report, err);
	}
	td_rebuild_end(rebuild);
	td_files_free(&files);
	return failed ? -1 : 0;
}

static int refresh(td_rebuild *rebuild, td_provisional *found, td_merge *merge,
                   td_refresh_report *report, tdata_error *err)
{
	const td_files on_disk = {&rebuild->project->config};
	td_files files = {0};
	int status = read_latest(rebuild, &found->pool, &files, report, err), differs = 0;

	if (!status && !(status = redo(rebuild, found, &files, merge, err)) &&
	    (differs = td_rows_differ(&on_disk, &files, TD_DATA_FILE, err)) < 0)
		status = -1;
	rebuild->notes[TD_DATA_FILE] = "";
	rebuild->notes[TD_NON_TEST_FILE] = notes_after(found, &on_disk, !differs);
	if (!status && (td_rebuild_load(rebuild, &files, false, err) || adopt(rebuild, report, err)))
		status = -1;
	td_files_free(&files);
	return status;
}

int td_refresh_merge(td_project *project, td_fileset *set, bool accept, td_merge *merge,
                     td_refresh_report *report, tdata_error *err)
{
	td_rebuild rebuild = {project, set};
	td_provisional found = {0};
	int status = td_files_lock(project, true, err);

	merge->labels[TD_OURS] = "ours";
	merge->labels[TD_THEIRS] = "theirs";
	td_find_provisional_here(&found, project);
	/* With no migrate command, nothing could be done about a mere suspicion. */
	if (found.count && found.records[0].is_suspected && !*project->config.migrate)
		accept = true;
	if (!status && (!found.count || accept)) {
		const td_files on_disk = {&project->config};
		const char *notes = found.count ? notes_after(&found, &on_disk, true) : NULL;

		if ((status = td_has_stale_head(&on_disk, err)) > 0)
			status = refresh_stale_heads(&rebuild, notes, &found.pool, report, err);
		else if (!status)
			status = td_refresh(project, set, notes, report, err);
	} else if (!status) {
		status =
		    td_rebuild_begin(&rebuild, err) ? -1 : refresh(&rebuild, &found, merge, report, err);
		td_rebuild_end(&rebuild);
	}
	if (!status)
		td_clear_suspicion(project);
	td_provisional_free(&found);
	return status;
}

int td_check_merge(td_project *project, tdata_error *finding)
{
	const td_files on_disk = {&project->config};
	td_rebuild rebuild = {project, &(td_fileset){.count = 0}};
	td_provisional found = {0};
	td_files files = {0};
	td_merge merge = {0};
	int status;

	td_find_provisional_here(&found, project);
	status = found.count > 0;
	if (status && found.records[0].is_suspected) {
		if (!*project->config.migrate)
			status = 0;
		else if (td_rebuild_begin_trial(&rebuild, finding) ||
		         td_files_copy(&files, &on_disk, finding))
			status = -1;
		else if (!(status = redo(&rebuild, &found, &files, &merge, finding)) &&
		         !(status = td_rows_differ(&on_disk, &files, TD_NON_TEST_FILE, finding)))
			td_clear_suspicion(project);
		td_rebuild_end(&rebuild);
	}
	if (status > 0)
		td_fail_provisional(&found, finding);
	if (status > 0 && found.records[0].is_suspected)
		td_detail(finding, "Redoing the merge gives other rows.");
	td_merge_free(&merge);
	td_files_free(&files);
	td_provisional_free(&found);
	return status;
}
