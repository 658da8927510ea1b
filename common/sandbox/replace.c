#include "sandbox/replace.h"

#include "base/system.h"
#include "dump/snapshot.h"

static int refuse_foreign(const td_site *site, const char *verb, const td_buf *contents,
                          tdata_error *err)
{
	td_fail(err, "database \"%s\" %swas not made by tdata", site->target.dbname,
	        contents->len ? "is not empty, and " : "");
	if (contents->len)
		td_detail(err, "All that it holds would be lost, such as: %s.", contents->data);
	return td_hint(err, "Check that this is the right database, and pass --force to %s it.", verb);
}

static int refuse_undumped(const td_clearance *clearance, const td_project *project,
                           const td_site *site, PGconn *conn, const char *verb, tdata_error *err)
{
	td_fail(err, "database \"%s\" has undumped changes, which would be lost", site->target.dbname);
	td_describe_undumped(&clearance->drift, project, conn, err);
	return td_hint(
	    err, "Keep them with \"tdata dump%s\", or pass --force to %s it.",
	    clearance->drift.files_changed && clearance->drift.files.of[TD_DATA_FILE] ? " --merge" : "",
	    verb);
}

/* Returns 1 with the risk in `err`, or 0 if there is none. */
static int find_risk(td_clearance *clearance, const td_project *project, const td_site *site,
                     td_role role, PGconn *conn, const char *verb, tdata_error *err)
{
	const td_mark *mark = &site->database.mark;
	td_buf contents = {0};
	int risk = td_database_contents(conn, &contents, err) < 0 ? -1 : 0;

	clearance->empty = !risk && !contents.len;
	if (!risk && !mark->made && !(clearance->empty && !strcmp(verb, "replace")))
		risk = -refuse_foreign(site, verb, &contents, err);
	td_buf_free(&contents);
	if (risk || clearance->empty || project->force || role == TD_TEST_DATABASE ||
	    mark->role != TD_SANDBOX_MARK)
		return risk;
	if (td_drift_assess(&clearance->drift, project, site, conn, err)) {
		td_at(err, "cannot tell whether database \"%s\" has undumped changes", site->target.dbname);
		return 1;
	}
	clearance->measured = true;
	return clearance->drift.undumped ? -refuse_undumped(clearance, project, site, conn, verb, err)
	                                 : 0;
}

int td_clear(td_clearance *clearance, td_project *project, const td_site *site, td_role role,
             const char *verb, tdata_error *err)
{
	PGconn *conn;
	int risk;

	clearance->empty = !site->database.exists;
	if (clearance->empty)
		return 0;
	/* One that a crash left half dropped takes no connection, and --force must get rid of it. */
	conn = td_connect(&site->target, site->target.dbname, err);
	risk = conn ? find_risk(clearance, project, site, role, conn, verb, err) : 1;
	PQfinish(conn);
	return risk > 0 ? td_project_allow(project, err) : risk;
}

/* Under its scratch name no application can reach the old database, so this answer stands. */
static int check_unchanged(const td_project *project, const td_site *site,
                           const td_clearance *clearance, const td_scratch *old, tdata_error *err)
{
	td_buf contents = {0};
	td_content content;
	int changed = -1;
	PGconn *conn;

	if (project->force || (!clearance->measured && !clearance->empty))
		return 0;
	conn = td_connect(&site->target, old->name, err);
	if (conn && clearance->empty)
		changed = td_database_contents(conn, &contents, err);
	else if (conn && !td_measure_content(&content, conn, &project->config, err))
		changed = !td_same_work(&content, &clearance->drift.content);
	PQfinish(conn);
	td_buf_free(&contents);
	if (changed <= 0)
		return changed;
	td_fail(err, "database \"%s\" was written to just now, so it stays as it is",
	        site->target.dbname);
	return td_hint(err, "Stop the application, and try again.");
}

static int put_back(const td_site *site, td_scratch *old, const char *aside, tdata_error *err)
{
	tdata_error failure;

	if (!td_database_swap(site->admin, site->target.dbname, old->name, aside, true, &failure))
		return -1;
	td_detail(err, "It could not be given its name back (%s), and is now called \"%s\".",
	          failure.message, old->name);
	old->name[0] = '\0';
	return td_hint(err, "Rename it before you run tdata again, which would drop it.");
}

int td_replace(const td_project *project, td_site *site, const td_clearance *clearance,
               td_scratch *scratch, td_mark *mark, tdata_error *err)
{
	const char *name = site->target.dbname;
	td_scratch old = {0};
	int status = -1;

	mark->made = 1;
	if ((!mark->build && td_random(&mark->build, err)) ||
	    td_database_mark(site->admin, scratch->name, name, site->database.comment, mark, err))
		return -1;
	if (!site->database.exists)
		return td_database_swap(site->admin, name, scratch->name, NULL, false, err);
	if (!td_database_inherit(site->admin, name, scratch->name, &project->log, err) &&
	    !td_scratch_reserve(&old, site->admin, err) &&
	    !td_database_swap(site->admin, name, scratch->name, old.name, project->force, err))
		status = check_unchanged(project, site, clearance, &old, err)
		             ? put_back(site, &old, scratch->name, err)
		             : 0;
	td_scratch_drop(&old, site->admin);
	return status;
}

int td_create_database(td_project *project, td_role role, tdata_error *err)
{
	td_mark mark = {.role = role == TD_SANDBOX ? TD_SANDBOX_MARK : TD_TEST_MARK};
	td_scratch scratch = {0};
	td_site site = {0};
	int created = td_site_open(&site, project, role, err) || td_site_claim(&site, err)
	                  ? -1
	                  : !site.database.exists;

	if (created > 0 && (td_scratch_create(&scratch, site.admin, "UTF8", NULL, err) ||
	                    td_replace(project, &site, NULL, &scratch, &mark, err))) {
		td_scratch_drop(&scratch, site.admin);
		created = -1;
	}
	td_site_close(&site);
	return created;
}

/* As for a replacement: out of the application's reach first, then checked, then dropped. */
static int drop_cleared(const td_project *project, const td_site *site,
                        const td_clearance *clearance, tdata_error *err)
{
	const char *name = site->target.dbname;
	td_scratch old = {0};

	if (project->force || !clearance->measured)
		return td_database_drop(site->admin, name, project->force, err);
	if (td_scratch_reserve(&old, site->admin, err) ||
	    td_database_swap(site->admin, name, NULL, old.name, false, err))
		return -1;
	if (check_unchanged(project, site, clearance, &old, err))
		return put_back(site, &old, NULL, err);
	return td_database_drop(site->admin, old.name, true, err);
}

int td_drop_database(td_project *project, td_role role, tdata_error *err)
{
	td_clearance clearance = {0};
	td_site site = {0};
	int dropped = -1;

	if (!td_files_lock(project, false, err) && !td_site_open(&site, project, role, err) &&
	    !td_site_claim(&site, err) && !td_clear(&clearance, project, &site, role, "drop", err))
		dropped = !site.database.exists                           ? 0
		          : drop_cleared(project, &site, &clearance, err) ? -1
		                                                          : 1;
	td_site_close(&site);
	return dropped;
}
