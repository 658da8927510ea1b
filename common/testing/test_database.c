#include "testing/test_database.h"

#include <inttypes.h>
#include <stdio.h>
#include <time.h>

#include "base/hash.h"
#include "base/system.h"
#include "format/quote.h"
#include "pg/settings.h"
#include "project/pending_migrations.h"
#include "queries.h"
#include "sandbox/load.h"
#include "testing/pristine.h"

#define MOST_RUNS 100
#define PARTING_MS 100
/* Bytes of the test database's name that start a clone's. */
#define STEM 36

void td_test_database_close(td_test_database *test)
{
	td_managed_db_close(&test->db);
}

int td_test_database_open(td_test_database *test, td_project *project, tdata_error *err)
{
	return td_managed_db_open(&test->db, project, TD_TEST_DATABASE, err);
}

static void derive_name(char out[TD_NAME_SIZE], const char *base, const char *kind, long number,
                        uint64_t salt)
{
	size_t len = strnlen(base, STEM);

	while (((unsigned char)base[len] & 0xc0) == 0x80)
		len--;
	snprintf(out, TD_NAME_SIZE, "%.*s_%s%ld_%08" PRIx64, (int)len, base, kind, number,
	         td_hash_finish(td_hash_text(salt, base)) >> 32);
}

static int describe(const td_test_database *test, const td_project *project, const td_files *files,
                    td_preparation preparation, td_mark *mark, tdata_error *err)
{
	*mark = (td_mark){.role = TD_DERIVED_MARK,
	                  .preparation = preparation,
	                  .owner = td_owner_of(project),
	                  .used = (uint64_t)time(NULL)};
	return td_template_inputs(files, &test->db, mark, err);
}

/* For a role with no CREATEDB, which was given an empty database. */
static int fill_in_place(td_test_database *test, const td_project *project, const td_files *files,
                         td_mark *mark, tdata_error *err)
{
	const td_target *target = &test->db.target;
	td_build build = {files, &test->db, .for_tests = true};

	test->loaded = true;
	if (td_build_survey(&build, err) || td_load_into_empty(project, &build, mark, err))
		return -1;
	return td_commit_test_data(files, target, target->dbname, (td_preparation)mark->preparation,
	                           err);
}

/* The same role's next run: it cannot replace the database, but can renew what is in it. */
static int refill_in_place(td_test_database *test, const td_files *files, td_mark *mark,
                           tdata_error *err)
{
	const td_target *target = &test->db.target;
	PGconn *conn = td_connect(target, target->dbname, err);
	int status = conn ? td_exec(conn, td_sql_remove_committed_data, err) : -1;

	PQfinish(conn);
	test->loaded = mark->preparation != TD_FOR_SAVEPOINTS;
	return status ? -1
	              : td_commit_test_data(files, target, target->dbname,
	                                    (td_preparation)mark->preparation, err);
}

static bool has_our_schema(const td_managed_db *db, const td_files *files)
{
	const td_mark *mark = &db->database.mark;
	tdata_error ignored;
	td_files_hash now;

	return mark->role == TD_TEST_MARK && !td_files_hash_all(files, &now, &ignored) &&
	       now.of[TD_SCHEMA_FILE] == mark->files.of[TD_SCHEMA_FILE] &&
	       now.of[TD_NON_TEST_FILE] == mark->files.of[TD_NON_TEST_FILE];
}

static bool has_its_settings(const td_database *database)
{
	return !database->mark.described || database->mark.settings == database->settings;
}

static bool is_built_as(const td_database *database, const td_mark *wanted)
{
	const td_mark *mark = &database->mark;

	return mark->made && mark->role == wanted->role && mark->inputs == wanted->inputs &&
	       has_its_settings(database);
}

/* A new build number, so that the workers' clones are checked too. */
static int reuse(const td_managed_db *db, td_mark *mark, tdata_error *err)
{
	const char *name = db->target.dbname;

	mark->made = 1;
	mark->described = db->database.mark.described;
	mark->settings = db->database.settings;
	if (!mark->build && td_random(&mark->build, err))
		return -1;
	return td_database_mark(db->admin, name, name, db->database.comment, mark, err);
}

/* Unless the files say what they are to be, a test database keeps the settings that it had. */
static int finish_settings(const td_managed_db *db, const char *clone, td_mark *mark,
                           tdata_error *err)
{
	bool inherits = !mark->described && !db->database.mark.described;
	td_database made = {0};
	/* Test data can be made again, so its commits need not wait for the disk. */
	bool failed =
	    (db->target.embedded &&
	     td_execf(db->admin, err, "ALTER DATABASE %s SET synchronous_commit = off", clone)) ||
	    (inherits && td_settings_copy(&db->target, db->admin, db->target.dbname, clone, err)) ||
	    td_database_find(&made, db->admin, clone, err);

	mark->settings = made.settings;
	td_database_free(&made);
	return failed ? -1 : 0;
}

/* Meanwhile it is marked as of no inputs, so that a crash leaves nothing that passes for current.
 */
static bool amend(td_test_database *test, const td_files *files, td_mark *mark)
{
	const td_managed_db *db = &test->db;
	const char *name = db->target.dbname;
	td_mark unsettled = db->database.mark;
	tdata_error ignored;

	if (!mark->base || !unsettled.made || unsettled.role != mark->role ||
	    unsettled.base != mark->base || unsettled.inputs == mark->inputs ||
	    !has_its_settings(&db->database))
		return false;
	unsettled.inputs = 0;
	if (td_database_mark(db->admin, name, name, db->database.comment, &unsettled, &ignored) ||
	    !td_amend(db, name, files, mark))
		return false;
	test->loaded = true;
	return true;
}

/* The target of `db` names a database that we have claimed, and `db->database` describes it. */
static int fill(td_test_database *test, td_project *project, const td_files *files, td_mark *mark,
                tdata_error *err)
{
	td_managed_db *db = &test->db;
	bool is_foreign = db->database.exists && !db->database.mark.made;
	td_clearance clearance = {0};
	td_scratch clone = {0};
	int built;

	test->caller_resets &= mark->role == TD_TEST_MARK;
	if (test->caller_resets && test->may_reuse && is_built_as(&db->database, mark))
		return reuse(db, mark, err);
	if (test->may_reuse && is_built_as(&db->database, mark) &&
	    td_make_pristine(db, &project->config, mark))
		return reuse(db, mark, err);
	if (!project->force && amend(test, files, mark))
		return reuse(db, mark, err);
	if (is_foreign && !project->force && has_our_schema(db, files))
		return mark->preparation == TD_PRELOADED && td_test_data_reuse(files, &db->target)
		           ? 0
		           : refill_in_place(test, files, mark, err);
	if ((is_foreign || db->database.mark.role == TD_SANDBOX_MARK) &&
	    td_clear(&clearance, project, db, TD_TEST_DATABASE, "replace", err))
		return -1;
	if (is_foreign && clearance.empty && !project->force)
		return fill_in_place(test, project, files, mark, err);
	built = td_template_clone(project, files, db, mark, &clone, err);
	test->loaded |= built > 0;
	if (built >= 0 && finish_settings(db, clone.name, mark, err))
		built = -1;
	if (built >= 0)
		td_note_pristine(db, clone.name, mark);
	if (built >= 0 && !td_replace(project, db, &clearance, &clone, mark, err))
		return 0;
	td_scratch_drop(&clone, db->admin);
	return -1;
}

static int aim_at(td_managed_db *db, const char *name, tdata_error *err)
{
	db->target.dbname = td_pool_strdup(&db->target.pool, name);
	if (td_pool_check(&db->target.pool, err))
		return -1;
	return td_database_find(&db->database, db->admin, name, err);
}

/* Returns 1 if the database is ours for this run. Clients of one that is not tdata's are not ours
 * to judge. */
static int try_to_take(td_managed_db *db, const char *name, tdata_error *err)
{
	int taken = td_database_claim(db->admin, name, 0, err);
	td_buf clients = {0};
	int busy = 0;

	if (taken <= 0 || aim_at(db, name, err))
		return taken ? -1 : 0;
	/* The server takes a moment to see off the clients of a run that has just ended. */
	for (int64_t deadline = td_now_ms() + PARTING_MS; db->database.mark.made; td_sleep_ms(5)) {
		td_pooler_end_spares(db->admin, name);
		busy = td_query_text(db->admin, td_sql_sessions, name, "", &clients, err);
		if (busy <= 0 || td_now_ms() > deadline)
			break;
	}
	td_buf_free(&clients);
	return busy ? (busy < 0 ? -1 : td_database_release(db->admin, name, err)) : 1;
}

/* Returns 0 for the test database itself, else 1. */
static int take_any(td_managed_db *db, tdata_error *err)
{
	const char *base = db->target.dbname;
	char name[TD_NAME_SIZE];
	int taken = try_to_take(db, base, err);
	long run = 1;

	while (!taken && run < MOST_RUNS) {
		derive_name(name, base, "run", ++run, 0);
		taken = try_to_take(db, name, err);
	}
	if (!taken)
		return td_fail(err, "%d runs are using test database \"%s\" and its clones", MOST_RUNS,
		               base);
	if (taken < 0 || td_scratch_sweep(db->admin, db->target.log, NULL, err))
		return -1;
	if (run > 1)
		td_info(db->target.log, "test database \"%s\" is in use; this run gets \"%s\"", base, name);
	return run > 1;
}

int td_test_database_prepare(td_test_database *test, td_project *project, bool or_another,
                             tdata_error *err)
{
	const td_files on_disk = {&project->config}, *files = test->files ? test->files : &on_disk;
	int another, status = -1;
	tdata_error finding;
	td_mark mark;

	test->may_reuse = or_another && !project->force;
	if (!test->preparation)
		test->preparation = td_configured_preparation(&project->config);
	if (!td_files_lock(project, false, err) && !td_test_database_open(test, project, err) &&
	    !describe(test, project, files, test->preparation, &mark, err) &&
	    (another = or_another ? take_any(&test->db, err) : td_managed_db_claim(&test->db, err)) >=
	        0) {
		mark.role = another ? TD_DERIVED_MARK : TD_TEST_MARK;
		status = fill(test, project, files, &mark, err);
	}
	if (!status && !files->in_memory && td_find_pending(project, files, NULL, NULL, &finding))
		td_warn_of(&project->log, &finding);
	td_files_unlock(project);
	return status ? -1 : aim_at(&test->db, test->db.target.dbname, err);
}

/* Workers are prepared in the way that their test database was. */
static int describe_worker(td_test_database *test, const td_project *project, const td_files *files,
                           td_mark *mark, tdata_error *err)
{
	const td_mark *base = &test->db.database.mark;
	td_preparation preparation = test->preparation;

	if (!preparation && base->preparation >= TD_FOR_SAVEPOINTS && base->preparation <= TD_PRELOADED)
		preparation = (td_preparation)base->preparation;
	if (describe(test, project, files,
	             preparation ? preparation : td_configured_preparation(&project->config), mark,
	             err))
		return -1;
	/* A test database that was rebuilt gets new clones. */
	mark->build = base->build + 1;
	return 0;
}

int td_test_database_worker(td_test_database *test, td_project *project, long number,
                            char name[TD_NAME_SIZE], tdata_error *err)
{
	const td_files on_disk = {&project->config}, *files = test->files ? test->files : &on_disk;
	td_managed_db *db = &test->db;
	const char *base = db->target.dbname;
	const td_mark *has = &db->database.mark;
	int status = -1;
	td_mark mark;

	test->may_reuse = !project->force;
	derive_name(name, base, "w", number, td_owner_of(project));
	if (td_files_lock(project, false, err) || describe_worker(test, project, files, &mark, err) ||
	    TD_STEP(&project->log, TD_WAITING,
	            td_database_claim(db->admin, name, TD_BUILD_PATIENCE, err)) <= 0 ||
	    aim_at(db, name, err))
		goto done;
	if (has->role == TD_DERIVED_MARK && has->inputs == mark.inputs && has->build == mark.build &&
	    has_its_settings(&db->database)) {
		td_mark renewed = *has;

		renewed.used = mark.used;
		status = reuse(db, &renewed, err);
	} else {
		status = fill(test, project, files, &mark, err);
	}
	if (!status && (td_database_release(db->admin, name, err) || aim_at(db, base, err)))
		status = -1;
done:
	td_files_unlock(project);
	return status;
}

int td_test_database_pool(td_test_database *test, td_project *project, long size, tdata_error *err)
{
	const td_managed_db *db = &test->db;
	char name[TD_NAME_SIZE];
	td_buf keeper = {0}, sql = {0};
	PGconn *conn = NULL;
	int status =
	    td_query_text(db->admin, "SELECT pg_catalog.pg_backend_pid()", NULL, "", &keeper, err) < 0
	        ? -1
	        : 0;

	td_buf_adds(&sql, "DELETE FROM tdata.pool; INSERT INTO tdata.pool VALUES");
	for (long number = 1; !status && number <= size; number++) {
		status = td_test_database_worker(test, project, number, name, err);
		td_buf_addf(&sql, "%s (%ld, ", number > 1 ? "," : "", number);
		td_add_literal(&sql, name);
		td_buf_addf(&sql, ", %s)", keeper.data);
	}
	if (!status)
		status = (conn = td_connect(&db->target, db->target.dbname, err))
		             ? td_exec_buf(conn, &sql, err)
		             : -1;
	PQfinish(conn);
	td_buf_free(&keeper);
	td_buf_free(&sql);
	return status;
}
