#include "sandbox/refresh.h"

#include "project/command.h"

void td_refresh_report_free(td_refresh_report *report)
{
	td_document_free(&report->before);
	td_document_free(&report->after);
	td_dump_report_free(&report->files);
}

static int migrate(const td_renewal *renewal, tdata_error *err)
{
	const td_project *project = renewal->project;

	if (!*project->config.migrate)
		td_warn(&project->log, "tdata.conf has no migrate command, so there is nothing to run");
	if (!td_run_configured(project, "migrate", project->config.migrate, &renewal->site.target,
	                       renewal->scratch.name, err))
		return 0;
	return td_detail(err, "The files and the sandbox are as they were.");
}

static int start_from_whichever_is_ahead(td_renewal *renewal, const td_files *files,
                                         tdata_error *err)
{
	const td_drift *drift = &renewal->clearance.drift;
	const td_site *site = &renewal->site;

	if (renewal->clearance.empty || (drift->files_changed && !drift->undumped))
		return td_renewal_load(renewal, files, false, err);
	if (drift->files_changed && td_files_has_any(files)) {
		td_fail(err, "both the sandbox and the files have changed since they were in step");
		return td_hint(err,
		               "Bring them together first: \"tdata dump --merge\" keeps both, and \"tdata "
		               "dump\" or \"tdata load\" with --force keeps one.");
	}
	/* A clone also keeps the rows that are never dumped. */
	if (td_database_clear_sessions(site->admin, site->target.dbname, renewal->project->force, err))
		return -1;
	return td_scratch_clone(&renewal->scratch, site->admin, site->target.dbname, err);
}

int td_refresh(td_project *project, td_fileset *set, td_refresh_report *report, tdata_error *err)
{
	const td_files files = {&project->config};
	td_renewal renewal = {project, set};
	bool failed = td_renewal_begin(&renewal, err) ||
	              td_files_document(&files, &report->before, err) ||
	              start_from_whichever_is_ahead(&renewal, &files, err) || migrate(&renewal, err) ||
	              td_renewal_adopt(&renewal, &report->files, err) ||
	              td_files_document(&files, &report->after, err);

	report->schema_changed = report->files.files[TD_SCHEMA_FILE].change != TD_UNCHANGED;
	td_renewal_end(&renewal);
	return failed ? -1 : 0;
}

static int read_scratch(const td_renewal *renewal, td_document *document, td_files_hash *hash,
                        tdata_error *err)
{
	PGconn *conn = td_connect(&renewal->site.target, renewal->scratch.name, err);
	td_files files = {&renewal->project->config};
	td_draft draft = {.memory = &files};
	bool failed = !conn ||
	              td_draft_make(&draft, renewal->project, &renewal->site.target, conn, err) ||
	              td_files_document(&files, document, err);

	*hash = draft.after;
	td_draft_free(&draft);
	td_files_free(&files);
	PQfinish(conn);
	return failed ? -1 : 0;
}

int td_refresh_check(td_project *project, td_refresh_report *report, tdata_error *err)
{
	const td_files files = {&project->config};
	td_renewal renewal = {project, &(td_fileset){.count = 0}};
	td_files_hash before = {{0}}, after = {{0}};
	/* Dumps from one server are compared, so that its spelling does not count as a change. */
	bool failed = td_files_lock(project, false, err) ||
	              td_site_open(&renewal.site, project, TD_SANDBOX, err) ||
	              td_scratch_sweep(renewal.site.admin, &project->log, NULL, err) ||
	              td_renewal_load(&renewal, &files, false, err) ||
	              read_scratch(&renewal, &report->before, &before, err) || migrate(&renewal, err) ||
	              read_scratch(&renewal, &report->after, &after, err);

	report->schema_changed = before.of[TD_SCHEMA_FILE] != after.of[TD_SCHEMA_FILE];
	td_renewal_end(&renewal);
	return failed ? -1 : !td_same_files(&before, &after);
}
