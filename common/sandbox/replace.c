#include "sandbox/replace.h"

#include "base/system.h"
#include "dump/drawn_blocks.h"
#include "dump/snapshot.h"
#include "pg/stand_ins.h"
#include "server/embedded.h"
#include "server/installation.h"

static int refuse_foreign(const td_managed_db *db, const char *verb, const td_buf *contents,
                          tdata_error *err)
{
	td_fail(err, "database \"%s\" %swas not made by tdata", db->target.dbname,
	        contents->len ? "is not empty, and " : "");
	if (contents->len)
		td_detail(err, "All that it holds would be lost, such as: %s.", contents->data);
	return td_hint(err, "Check that this is the right database, and pass --force to %s it.", verb);
}

static int refuse_undumped(const td_clearance *clearance, const td_project *project,
                           const td_managed_db *db, PGconn *conn, const char *verb,
                           tdata_error *err)
{
	td_fail(err, "database \"%s\" has undumped changes, which would be lost", db->target.dbname);
	td_describe_undumped(&clearance->changes, project, conn, err);
	return td_hint(err, "Keep them with \"tdata dump%s\", or pass --force to %s it.",
	               clearance->changes.files_changed && clearance->changes.files.of[TD_DATA_FILE]
	                   ? " --merge"
	                   : "",
	               verb);
}

/* Returns 1 with the risk in `err`, or 0 if there is none. */
static int find_risk(td_clearance *clearance, const td_project *project, const td_managed_db *db,
                     td_role role, PGconn *conn, const char *verb, tdata_error *err)
{
	const td_mark *mark = &db->database.mark;
	td_buf contents = {0};
	int risk = td_database_contents(conn, &contents, err) < 0 ? -1 : 0;

	clearance->empty = !risk && !contents.len;
	if (!risk && !mark->made && !(clearance->empty && !strcmp(verb, "replace")))
		risk = -refuse_foreign(db, verb, &contents, err);
	td_buf_free(&contents);
	if (risk || clearance->empty || project->force || role == TD_TEST_DATABASE ||
	    mark->role != TD_SANDBOX_MARK)
		return risk;
	if (td_find_sync_changes(&clearance->changes, project, db, conn, err)) {
		td_at(err, "cannot tell whether database \"%s\" has undumped changes", db->target.dbname);
		return 1;
	}
	clearance->measured = true;
	return clearance->changes.undumped ? -refuse_undumped(clearance, project, db, conn, verb, err)
	                                   : 0;
}

int td_clear(td_clearance *clearance, td_project *project, const td_managed_db *db, td_role role,
             const char *verb, tdata_error *err)
{
	PGconn *conn;
	int risk;

	clearance->empty = !db->database.exists;
	if (clearance->empty)
		return 0;
	/* One that a crash left half dropped takes no connection, and --force must get rid of it. */
	conn = td_connect(&db->target, db->target.dbname, err);
	risk = conn ? find_risk(clearance, project, db, role, conn, verb, err) : 1;
	PQfinish(conn);
	return risk > 0 ? td_project_allow(project, err) : risk;
}

/* Under its scratch name no application can reach the old database, so this answer stands. */
static int check_unchanged(const td_project *project, const td_managed_db *db,
                           const td_clearance *clearance, const td_scratch *old, tdata_error *err)
{
	td_buf contents = {0};
	td_content content;
	int changed = -1;
	PGconn *conn;

	if (project->force || (!clearance->measured && !clearance->empty))
		return 0;
	conn = td_connect(&db->target, old->name, err);
	if (conn && clearance->empty)
		changed = td_database_contents(conn, &contents, err);
	else if (conn && !td_measure_content(&content, conn, &project->config, err))
		changed = !td_same_work(&content, &clearance->changes.content);
	PQfinish(conn);
	td_buf_free(&contents);
	if (changed <= 0)
		return changed;
	td_fail(err, "database \"%s\" was written to just now, so it stays as it is",
	        db->target.dbname);
	return td_hint(err, "Stop the application, and try again.");
}

static int put_back(const td_managed_db *db, td_scratch *old, const char *aside, tdata_error *err)
{
	tdata_error failure;

	if (!td_database_swap(db->admin, db->target.dbname, old->name, aside, true, &failure))
		return -1;
	td_detail(err, "It could not be given its name back (%s), and is now called \"%s\".",
	          failure.message, old->name);
	old->name[0] = '\0';
	return td_hint(err, "Rename it before you run tdata again, which would drop it.");
}

void td_comment_with_records(td_buf *out, const char *comment, const char *from)
{
	td_buf with_blocks = {0};

	td_comment_with_line(&with_blocks, comment, TD_BLOCKS_PREFIX,
	                     td_comment_line(from, TD_BLOCKS_PREFIX));
	td_comment_with_line(out, td_buf_str(&with_blocks), TD_STAND_INS_PREFIX,
	                     td_comment_line(from, TD_STAND_INS_PREFIX));
	if (with_blocks.failed)
		td_buf_addbuf(out, &with_blocks);
	td_buf_free(&with_blocks);
}

/* The comment is the old database's, but the records in it are the new one's. */
static int mark_scratch(const td_managed_db *db, const td_scratch *scratch, td_mark *mark,
                        tdata_error *err)
{
	td_database own = {.comment = ""};
	td_buf comment = {0};
	int status =
	    mark->role == TD_SANDBOX_MARK ? td_database_find(&own, db->admin, scratch->name, err) : 0;

	if (!status) {
		td_comment_with_records(&comment, db->database.comment, own.comment);
		status = td_buf_check(&comment, err)
		             ? -1
		             : td_database_mark(db->admin, scratch->name, db->target.dbname,
		                                td_buf_str(&comment), mark, err);
	}
	td_database_free(&own);
	td_buf_free(&comment);
	return status;
}

/* Where a pooler sends the clients of a name can be asked only once a database has it. */
static int take_free_name(const td_managed_db *db, const td_scratch *scratch, tdata_error *err)
{
	const char *name = db->target.dbname;
	tdata_error ignored;

	if (td_database_swap(db->admin, name, scratch->name, NULL, false, err))
		return -1;
	if (!td_managed_db_check_route(db, name, err))
		return 0;
	td_database_swap(db->admin, name, NULL, scratch->name, false, &ignored);
	return -1;
}

int td_replace(const td_project *project, td_managed_db *db, const td_clearance *clearance,
               td_scratch *scratch, td_mark *mark, tdata_error *err)
{
	const char *name = db->target.dbname;
	td_scratch old = {0};
	int status = -1;

	mark->made = 1;
	if ((!mark->build && td_random(&mark->build, err)) || mark_scratch(db, scratch, mark, err))
		return -1;
	if (!db->database.exists)
		return take_free_name(db, scratch, err);
	if (!td_database_inherit(db->admin, name, scratch->name, &project->log, err) &&
	    !td_scratch_reserve(&old, db->admin, err) &&
	    !td_database_swap(db->admin, name, scratch->name, old.name, project->force, err))
		status =
		    TD_STEP(&project->log, TD_LOOKING, check_unchanged(project, db, clearance, &old, err))
		        ? put_back(db, &old, scratch->name, err)
		        : 0;
	td_begin_step(&project->log, "dropping the old database", 0);
	td_scratch_drop(&old, db->admin);
	return td_end_step(&project->log, status);
}

int td_create_database(td_project *project, td_role role, tdata_error *err)
{
	td_mark mark = {.role = role == TD_SANDBOX ? TD_SANDBOX_MARK : TD_TEST_MARK};
	td_scratch scratch = {0};
	td_managed_db db = {0};
	int created = td_managed_db_open(&db, project, role, err) || td_managed_db_claim(&db, err)
	                  ? -1
	                  : !db.database.exists;

	if (created > 0 && (td_scratch_create(&scratch, db.admin, "UTF8", NULL, err) ||
	                    td_replace(project, &db, NULL, &scratch, &mark, err))) {
		td_scratch_drop(&scratch, db.admin);
		created = -1;
	}
	td_managed_db_close(&db);
	return created;
}

/* As for a replacement: out of the application's reach first, then checked, then dropped. */
static int drop_cleared(const td_project *project, const td_managed_db *db,
                        const td_clearance *clearance, tdata_error *err)
{
	const char *name = db->target.dbname;
	td_scratch old = {0};

	if (project->force || !clearance->measured)
		return td_database_drop(db->admin, name, project->force, err);
	if (td_scratch_reserve(&old, db->admin, err) ||
	    td_database_swap(db->admin, name, NULL, old.name, false, err))
		return -1;
	if (check_unchanged(project, db, clearance, &old, err))
		return put_back(db, &old, NULL, err);
	return td_database_drop(db->admin, old.name, true, err);
}

int td_drop_database(td_project *project, td_role role, tdata_error *err)
{
	td_clearance clearance = {0};
	td_managed_db db = {0};
	int dropped = -1;

	if (!td_files_lock(project, false, err) && !td_managed_db_open(&db, project, role, err) &&
	    !td_managed_db_claim(&db, err) && !td_clear(&clearance, project, &db, role, "drop", err))
		dropped = !db.database.exists ? 0 : drop_cleared(project, &db, &clearance, err) ? -1 : 1;
	td_managed_db_close(&db);
	return dropped;
}

int td_retire_server(td_project *project, char kept[PATH_MAX], tdata_error *err)
{
	td_clearance clearance = {0};
	td_managed_db db = {0};
	int retired = -1;

	if (!td_project_is_embedded(project, TD_SANDBOX))
		return td_fail(err, "this project's sandbox is not on the embedded server");
	/* There must be a successor. */
	if (td_find_server(&(td_program){0}, (int)project->config.server_version, err))
		return -1;
	/* With --force it is not even started, as its version may no longer be installed. */
	if (project->force || !td_embedded_exists(project->config.root) ||
	    (!td_files_lock(project, false, err) &&
	     !td_managed_db_open(&db, project, TD_SANDBOX, err) && !td_managed_db_claim(&db, err) &&
	     !td_clear(&clearance, project, &db, TD_SANDBOX, "retire", err)))
		retired = td_embedded_retire(project->config.root, kept, err);
	td_managed_db_close(&db);
	return retired;
}
