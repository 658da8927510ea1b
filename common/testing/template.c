#include "testing/template.h"

#include <inttypes.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "base/hash.h"
#include "base/text.h"
#include "project/build.h"
#include "queries.h"
#include "testing/amend.h"
#include "testing/pristine.h"

#define PREFIX "tdata_template_"
/* Enough for a few branches; each further one costs a load when it is next wanted. */
#define TEMPLATES_KEPT 4
#define STALE_SECONDS (UINT64_C(24) * 60 * 60)
/* A mark's time of last use is renewed when it is this old. */
#define RENEW_SECONDS 60

uint64_t td_owner_of(const td_project *project)
{
	char host[256] = "";

	gethostname(host, sizeof(host) - 1);
	return td_hash_finish(td_hash_text(td_hash_text(TD_HASH_START, host), project->config.root));
}

/* As with a data file that is empty, whatever the real one holds. */
static int hash_base(const td_files *files, uint64_t start, uint64_t *base, tdata_error *err)
{
	const td_files without_rows = {files->config, .in_memory = true, .found[TD_DATA_FILE] = true};
	int status = td_test_data_digest(&without_rows, base, err);

	*base = td_hash_number(start, *base);
	return status;
}

int td_template_inputs(const td_files *files, const td_managed_db *db, td_mark *mark,
                       tdata_error *err)
{
	td_preparation preparation = (td_preparation)mark->preparation;
	uint64_t part = 0, *hash = &mark->inputs;

	*hash = td_hash_text(td_hash_text(TD_HASH_START, TDATA_VERSION), PQuser(db->admin));
	*hash = td_hash_number(*hash, preparation);
	/* A crash empties unlogged tables and sequences, in templates and clones alike. */
	if (td_query_hash(db->admin, td_sql_last_crash, NULL, &part, err))
		return -1;
	*hash = td_hash_number(*hash, part);
	for (const td_pattern *table = files->config->bookkeeping_tables; table; table = table->next)
		*hash = td_hash_text(*hash, table->text);
	for (td_file_kind kind = TD_SCHEMA_FILE; kind <= TD_NON_TEST_FILE; kind++) {
		if ((kind == TD_SCHEMA_FILE || td_files_has(files, kind)) &&
		    td_digest_source(td_files_open(files, kind, err), &part, err))
			return -1;
		*hash = td_hash_number(*hash, part);
	}
	if (preparation != TD_FOR_SAVEPOINTS && td_is_amendable(files) &&
	    hash_base(files, *hash, &mark->base, err))
		return -1;
	if (preparation != TD_FOR_SAVEPOINTS && td_test_data_digest(files, &part, err))
		return -1;
	*hash = td_hash_number(*hash, part);
	return 0;
}

int td_commit_test_data(const td_files *files, const td_target *target, const char *dbname,
                        td_preparation preparation, tdata_error *err)
{
	td_destination *destination;
	PGconn *conn;
	bool failed;

	if (preparation == TD_FOR_SAVEPOINTS)
		return 0;
	td_begin_step(target->log, "loading the test data", td_files_size(files));
	/* The hook is the application's SQL, and expects the application's settings, timeouts apart. */
	failed = !(conn = td_connect(target, dbname, err)) ||
	         td_execf(conn, err,
	                  "RESET ALL; BEGIN READ WRITE; SELECT pg_catalog.set_config(name, value, "
	                  "false) FROM (%s) AS "
	                  "settings WHERE name ~ 'timeout$'",
	                  td_sql_settings) ||
	         !(destination = td_database_destination(conn, false, err));
	if (!failed) {
		destination->log = target->log;
		failed = td_test_data_load(files, destination, preparation, conn, NULL, err) ||
		         td_note_inventory(files, conn, err) || td_exec(conn, "COMMIT", err);
	}
	PQfinish(conn);
	return td_end_step(target->log, failed ? -1 : 0);
}

static int build_template(const td_files *files, const td_managed_db *db, const char *name,
                          td_mark *mark, tdata_error *err)
{
	td_build build = {files, db, .for_tests = true};
	td_scratch scratch = {0};
	PGconn *conn = td_build_survey(&build, err) ? NULL : td_build_scratch(&build, &scratch, err);
	bool failed = !conn;

	PQfinish(conn);
	mark->described = build.described;
	failed = failed || td_commit_test_data(files, &db->target, scratch.name,
	                                       (td_preparation)mark->preparation, err);
	failed = failed || td_database_mark(db->admin, scratch.name, name, "", mark, err) ||
	         td_database_swap(db->admin, name, scratch.name, NULL, false, err);
	if (failed)
		td_scratch_drop(&scratch, db->admin);
	return failed ? -1 : 0;
}

typedef bool (*stale_fn)(const char *name, const td_mark *mark, void *context);

/* Passes over the derived databases, latest use first. One that is claimed or in use stays. */
static int drop_stale(PGconn *admin, stale_fn is_stale, void *context, td_buf *dropped,
                      tdata_error *err)
{
	PGresult *list = td_query(admin, err, td_sql_idle_marked_databases, NULL);
	int status = list ? 0 : -1;

	for (int i = 0; !status && i < PQntuples(list); i++) {
		const char *name = PQgetvalue(list, i, 0);
		td_mark mark;

		td_mark_parse(&mark, PQgetvalue(list, i, 1));
		if (mark.role != TD_DERIVED_MARK || mark.name != td_mark_name(name) ||
		    !is_stale(name, &mark, context) || td_database_claim(admin, name, 0, err) <= 0)
			continue;
		if (!td_database_drop(admin, name, false, err))
			td_buf_addf(dropped, "%s\n", name);
		else if (!td_has_state(err, TD_STATE_OBJECT_IN_USE))
			status = -1;
		if (!status)
			status = td_database_release(admin, name, err);
	}
	PQclear(list);
	return status;
}

struct pruning {
	uint64_t owner;
	int seen;
};

static bool is_one_too_many(const char *name, const td_mark *mark, void *context)
{
	struct pruning *pruning = context;

	return td_starts_with(name, PREFIX) && mark->owner == pruning->owner &&
	       ++pruning->seen >= TEMPLATES_KEPT;
}

static int ensure_template(const td_project *project, const td_files *files,
                           const td_managed_db *db, const char *name, td_mark *mark,
                           tdata_error *err)
{
	struct pruning pruning = {mark->owner, 0};
	td_database found = {0};
	td_buf dropped = {0};
	int built = td_database_find(&found, db->admin, name, err) ? -1 : !found.exists;

	mark->described = found.mark.described;
	if (built > 0) {
		td_debug(&project->log, "building the template %s", name);
		if (drop_stale(db->admin, is_one_too_many, &pruning, &dropped, err) ||
		    build_template(files, db, name, mark, err))
			built = -1;
	} else if (!built && found.mark.used + RENEW_SECONDS < mark->used) {
		built = td_database_mark(db->admin, name, name, found.comment, mark, err);
	}
	td_database_free(&found);
	td_buf_free(&dropped);
	return built;
}

/* Returns 1 with the name of the latest used template that differs only in its rows; else 0. */
static int find_relative(PGconn *admin, const td_mark *wanted, char name[TD_NAME_SIZE],
                         tdata_error *err)
{
	PGresult *list = td_query(admin, err, td_sql_idle_marked_databases, NULL);
	int found = list ? 0 : -1;

	for (int i = 0; !found && i < PQntuples(list); i++) {
		td_mark mark;

		td_mark_parse(&mark, PQgetvalue(list, i, 1));
		snprintf(name, TD_NAME_SIZE, PREFIX "%016" PRIx64, mark.inputs);
		found = mark.role == TD_DERIVED_MARK && mark.base == wanted->base &&
		        !strcmp(name, PQgetvalue(list, i, 0));
	}
	PQclear(list);
	return found;
}

static int claim(const td_managed_db *db, const char *name, tdata_error *err)
{
	int claimed = TD_STEP(db->target.log, TD_WAITING,
	                      td_database_claim(db->admin, name, TD_BUILD_PATIENCE, err));

	return claimed > 0 ? 0 : -1;
}

/* Returns 1 if that gave the clone that `mark` asks for. */
static int clone_relative(const td_files *files, const td_managed_db *db, td_mark *mark,
                          td_scratch *clone, tdata_error *err)
{
	char name[TD_NAME_SIZE];
	td_database relative = {0};
	int found = find_relative(db->admin, mark, name, err);

	if (found <= 0 || claim(db, name, err))
		return found ? -1 : 0;
	found = td_database_find(&relative, db->admin, name, err) ? -1 : relative.exists;
	relative.mark.used = mark->used;
	if (found > 0 &&
	    (td_database_mark(db->admin, name, name, relative.comment, &relative.mark, err) ||
	     td_scratch_clone(clone, &db->target, db->admin, name, err)))
		found = -1;
	mark->described = relative.mark.described;
	td_database_free(&relative);
	if (found < 0 || td_database_release(db->admin, name, err))
		return -1;
	if (found && !(found = td_amend(db, clone->name, files, mark)))
		td_scratch_drop(clone, db->admin);
	return found;
}

int td_template_clone(const td_project *project, const td_files *files, const td_managed_db *db,
                      td_mark *mark, td_scratch *clone, tdata_error *err)
{
	td_mark own = {.role = TD_DERIVED_MARK,
	               .made = 1,
	               .inputs = mark->inputs,
	               .base = mark->base,
	               .preparation = mark->preparation,
	               .owner = mark->owner,
	               .used = mark->used};
	char name[TD_NAME_SIZE];
	td_database exact = {0};
	int built;

	snprintf(name, sizeof(name), PREFIX "%016" PRIx64, mark->inputs);
	built = td_database_find(&exact, db->admin, name, err);
	if (!built && !exact.exists && mark->base && !project->force)
		built = clone_relative(files, db, mark, clone, err);
	td_database_free(&exact);
	if (built)
		return built;
	if (claim(db, name, err) ||
	    (built = ensure_template(project, files, db, name, &own, err)) < 0 ||
	    td_scratch_clone(clone, &db->target, db->admin, name, err) ||
	    td_database_release(db->admin, name, err))
		return -1;
	mark->described = own.described;
	return built;
}

struct cleaning {
	bool all;
	uint64_t owner, now;
	td_mark current[TD_PRELOADED + 1];
};

static bool is_stale(const char *name, const td_mark *mark, void *context)
{
	const struct cleaning *cleaning = context;

	(void)name;
	if (cleaning->all || mark->used + STALE_SECONDS < cleaning->now)
		return true;
	return mark->owner == cleaning->owner && mark->preparation <= TD_PRELOADED &&
	       mark->inputs != cleaning->current[mark->preparation].inputs;
}

int td_clean(td_project *project, bool all, td_buf *dropped, tdata_error *err)
{
	struct cleaning cleaning = {all, td_owner_of(project), (uint64_t)time(NULL)};
	const td_files files = {&project->config};
	tdata_error ignored;
	td_managed_db db = {0};
	int status = td_managed_db_open(&db, project, TD_TEST_DATABASE, err);

	/* Where the files cannot be read, nothing of ours is current. */
	for (td_preparation kind = TD_FOR_SAVEPOINTS; !status && kind <= TD_PRELOADED; kind++) {
		cleaning.current[kind].preparation = kind;
		td_template_inputs(&files, &db, &cleaning.current[kind], &ignored);
	}
	if (!status && (td_scratch_sweep(db.admin, &project->log, dropped, err) ||
	                drop_stale(db.admin, is_stale, &cleaning, dropped, err)))
		status = -1;
	td_managed_db_close(&db);
	return status;
}
