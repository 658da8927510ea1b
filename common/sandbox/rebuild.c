#include "sandbox/rebuild.h"

static int assess(td_renewal *renewal, PGconn *conn, tdata_error *err)
{
	td_clearance *clearance = &renewal->clearance;
	td_buf contents = {0};
	int found = td_database_contents(conn, &contents, err);

	td_buf_free(&contents);
	clearance->empty = !found;
	clearance->measured = found > 0;
	return found > 0
	           ? td_drift_assess(&clearance->drift, renewal->project, &renewal->site, conn, err)
	           : found;
}

int td_renewal_begin(td_renewal *renewal, tdata_error *err)
{
	td_site *site = &renewal->site;
	PGconn *conn;
	int status;

	if (td_files_lock(renewal->project, true, err) ||
	    td_site_open(site, renewal->project, TD_SANDBOX, err) || td_site_claim(site, err))
		return -1;
	renewal->clearance.empty = !site->database.exists;
	if (!site->database.exists)
		return 0;
	conn = td_connect(&site->target, site->target.dbname, err);
	status = conn ? assess(renewal, conn, err) : -1;
	PQfinish(conn);
	if (status || site->database.mark.made)
		return status;
	td_fail(err, "database \"%s\" was not made by tdata, and would be replaced by one that is",
	        site->target.dbname);
	td_detail(err, "Rows of dont_dump_these_tables may be lost with it.");
	td_hint(err, "Check that this is the right database, and pass --force to replace it.");
	return td_project_allow(renewal->project, err);
}

int td_renewal_load(td_renewal *renewal, const td_files *files, bool strict, tdata_error *err)
{
	td_build build = {files, &renewal->site};
	PGconn *conn =
	    td_build_survey(&build, err) ? NULL : td_build_scratch(&build, &renewal->scratch, err);
	int broken = conn ? 0 : -1;
	td_buf orphans = {0};

	if (conn && !strict)
		td_warn_of_orphans(&build, conn);
	else if (conn && build.schema_first && (broken = td_find_orphans(conn, &orphans, err)) > 0) {
		td_fail(err, "the merged dump has orphan rows");
		td_detail(err, "%s", td_buf_str(&orphans));
	}
	PQfinish(conn);
	td_buf_free(&orphans);
	return broken ? -1 : 0;
}

/*
 * The database goes first, marked as having undumped work: then a crash before
 * the files follow leaves just that state, which a plain dump ends.
 */
static int swap_in(td_renewal *renewal, const td_draft *draft, td_step *step, tdata_error *err)
{
	td_mark mark = {.role = TD_SANDBOX_MARK, .files = draft->before};
	const td_project *project = renewal->project;
	td_site *site = &renewal->site;

	if (td_replace(project, site, &renewal->clearance, &renewal->scratch, &mark, err))
		return -1;
	renewal->scratch.name[0] = '\0';
	if (td_database_find(&site->database, site->admin, site->target.dbname, err) ||
	    td_step_read(step, project, site->admin, site->target.dbname, &site->database, err) ||
	    td_dump_publish(project, site, site->admin, draft, step, err)) {
		td_detail(err, "The sandbox is up to date, and the files are not.");
		return td_hint(err, "Run \"tdata dump\".");
	}
	return 0;
}

int td_renewal_adopt(td_renewal *renewal, td_dump_report *report, tdata_error *err)
{
	PGconn *conn = td_connect(&renewal->site.target, renewal->scratch.name, err);
	td_draft draft = {renewal->set};
	int status =
	    conn ? td_draft_make(&draft, renewal->project, &renewal->site.target, conn, err) : -1;
	td_step step;

	PQfinish(conn);
	if (!status) {
		td_dump_report_fill(report, renewal->project, &draft);
		status = swap_in(renewal, &draft, &step, err);
	}
	td_draft_free(&draft);
	return status;
}

void td_renewal_end(td_renewal *renewal)
{
	td_fileset_abandon(renewal->set);
	if (renewal->site.admin)
		td_scratch_drop(&renewal->scratch, renewal->site.admin);
	td_site_close(&renewal->site);
}
