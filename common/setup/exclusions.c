#include "setup/exclusions.h"

#include "base/file.h"
#include "base/text.h"
#include "dump/selection.h"
#include "pg/catalog.h"
#include "project/files.h"

#define SESSIONS "sessions"
#define JOBS "background jobs"
#define CACHE "a cache"

/* A name that an application might use too counts only with the library's columns. */
static const struct {
	const char *tables, *holds;
	const char *columns[4];
} usual[] = {
    /* Django, and django-celery-results */
    {"django_session", SESSIONS},
    {"django_admin_log", "the admin's history"},
    {"*cache*", CACHE, {"cache_key", "value", "expires"}},
    {"django_celery_results_*, celery_taskmeta, celery_tasksetmeta", JOBS},
    /* Active Record's store and Flask-Session; Rails' authentication generator */
    {"sessions", SESSIONS, {"session_id", "data"}},
    {"sessions", SESSIONS, {"user_id", "ip_address", "user_agent"}},
    /* Not their schedules, pauses and settings, which people make. */
    {"solid_queue_jobs, solid_queue_*_executions, solid_queue_processes, solid_queue_semaphores",
     JOBS},
    {"good_jobs, good_job_executions, good_job_processes, good_job_batches", JOBS},
    {"delayed_jobs", JOBS, {"handler", "locked_by"}},
    {"que_jobs, que_lockers", JOBS},
    {"solid_cache_entries", CACHE},
    {"solid_cable_messages", "messages in transit"},
    /* express-session's stores for pg and Knex, Sequelize, Prisma and TypeORM */
    {"*session*", SESSIONS, {"sid", "sess"}},
    {"Sessions", SESSIONS, {"sid", "data", "expires"}},
    {"Session", SESSIONS, {"sid", "data", "expiresAt"}},
    {"session", SESSIONS, {"json", "expiredAt"}},
    /* Auth.js, and Better Auth */
    {"Session, sessions", SESSIONS, {"sessionToken", "expires"}},
    {"session", SESSIONS, {"token", "expiresAt", "userAgent"}},
    {"session", SESSIONS, {"token", "expires_at", "user_agent"}},
    /* pg-boss, and Spring Session */
    {"pgboss.job, pgboss.archive", JOBS},
    {"spring_session, spring_session_attributes", SESSIONS},
};

struct exclusion {
	const td_relation *table;
	const char *holds;
	const td_relation *needed_by; /* a dumped table that refers to it, which keeps it in */
};

struct survey {
	td_pool pool;
	PGconn *conn;
	td_catalog catalog;
	td_buf exclusions;
	td_buf list, sections; /* for the config */
	td_buf left_out, kept; /* for the report */
};

/* What would end a line of the config, or start a comment. */
static bool fits_config(const td_relation *table)
{
	return !strpbrk(table->sql, "\r\n]#;");
}

static int find_usual(struct survey *survey, const td_relation *table, tdata_error *err)
{
	for (size_t i = 0; i < TD_COUNT(usual); i++) {
		const char *const *column = usual[i].columns;
		struct exclusion found = {table, usual[i].holds};
		td_pattern *names = NULL;

		if (td_patterns_parse(&survey->pool, &names, usual[i].tables, 0, err))
			return -1;
		while (*column && td_find_column(table, *column))
			column++;
		if (!*column && td_patterns_match(names, table->schema, table->name)) {
			TD_PUSH(&survey->exclusions, found);
			break;
		}
	}
	return 0;
}

static struct exclusion *exclusion_of(const struct survey *survey, const td_relation *table)
{
	TD_EACH (struct exclusion, exclusion, &survey->exclusions)
		if (exclusion->table == td_root_of(table) && !exclusion->needed_by)
			return exclusion;
	return NULL;
}

/* Takes back those that would leave orphans. Returns whether there were any. */
static bool keep_parents(struct survey *survey)
{
	bool any = false;

	for (size_t i = 0; i < survey->catalog.count; i++) {
		const td_relation *child = survey->catalog.by_name[i];

		for (const td_key *key = child->keys; key && !exclusion_of(survey, child);
		     key = key->next) {
			struct exclusion *parent =
			    key->referenced ? exclusion_of(survey, key->referenced) : NULL;

			if (parent) {
				parent->needed_by = child;
				any = true;
			}
		}
	}
	return any;
}

static int add_exclusion(struct survey *survey, const struct exclusion *exclusion, tdata_error *err)
{
	const char *name = exclusion->table->sql;
	td_buf rows = {0};
	int status = 0;

	if (exclusion->needed_by) {
		td_buf_addf(&survey->kept, "%s (%s) stays in the dump, as %s refers to it\n", name,
		            exclusion->holds, exclusion->needed_by->sql);
		return 0;
	}
	if (exclusion->table->schema_usable && exclusion->table->readable &&
	    !exclusion->table->rows_hidden)
		status = td_query_text(
		    survey->conn,
		    td_pool_printf(&survey->pool, "SELECT count(*) FROM %s HAVING count(*) > 0", name),
		    NULL, "", &rows, err);
	td_buf_addf(&survey->list, "dont_dump_these_tables = %s  # %s\n", name, exclusion->holds);
	td_buf_addf(&survey->left_out, "  %s: %s", name, exclusion->holds);
	if (rows.len)
		td_buf_addf(&survey->left_out, " (rows now: %s)", rows.data);
	td_buf_addc(&survey->left_out, '\n');
	td_buf_free(&rows);
	return status < 0 ? -1 : 0;
}

/* Django's user model, whatever it is called, has these two from AbstractBaseUser. */
static void add_last_login(struct survey *survey, const td_relation *table)
{
	const td_column *column = td_find_column(table, "last_login");

	if (!column || column->not_null || column->generated || !td_find_column(table, "password") ||
	    !td_catalog_find(&survey->catalog, table->schema, "django_migrations"))
		return;
	td_buf_addf(
	    &survey->sections,
	    "\n[table %s]\n# So that a login changes no row of the dump.\nreplace.last_login = NULL\n",
	    table->sql);
	td_buf_addf(&survey->left_out, "  %s.last_login: dumped as NULL\n", table->sql);
}

/* Returns 1, or 0 if the sandbox has no table of the application's yet. */
static int survey_sandbox(struct survey *survey, const td_config *config, tdata_error *err)
{
	bool any = false;

	if (td_catalog_read(&survey->catalog, survey->conn, err) ||
	    td_catalog_read_keys(&survey->catalog, survey->conn, err))
		return -1;
	for (size_t i = 0; i < survey->catalog.count; i++) {
		const td_relation *table = survey->catalog.by_name[i];

		/* What the user has listed meanwhile stays as they listed it. */
		if (!td_is_table(table) || table->parent || table->in_extension || !fits_config(table) ||
		    td_file_of_table(config, table) != TD_DATA_FILE)
			continue;
		any = true;
		if (find_usual(survey, table, err))
			return -1;
		add_last_login(survey, table);
	}
	while (keep_parents(survey))
		;
	TD_EACH (struct exclusion, exclusion, &survey->exclusions)
		if (add_exclusion(survey, exclusion, err))
			return -1;
	return td_buf_check(&survey->exclusions, err) || td_pool_check(&survey->pool, err) ? -1 : any;
}

static int write_exclusions(const struct survey *survey, const char *path, const td_buf *old,
                            td_buf *report, tdata_error *err)
{
	const char *place = strstr(old->data, TD_EXCLUSIONS_PLACE);
	td_buf text = {0};
	int status;

	if (survey->left_out.len)
		td_buf_addf(
		    report,
		    "left out of the dump, and so of the tests; to keep one, remove its line from %s:\n",
		    td_basename(path));
	td_buf_addbuf(report, &survey->left_out);
	td_buf_addbuf(report, &survey->kept);
	td_buf_add(&text, old->data, (size_t)(place - old->data));
	td_buf_addbuf(&text, &survey->list);
	td_buf_adds(&text, place + strlen(TD_EXCLUSIONS_PLACE));
	td_buf_addbuf(&text, &survey->sections);
	status = td_buf_check(report, err) ? -1 : td_write_file(path, &text, 0666, err);
	td_buf_free(&text);
	return status;
}

int td_init_exclusions(const td_project *project, td_buf *report, tdata_error *err)
{
	const td_config *config = &project->config;
	struct survey survey = {0};
	td_managed_db db = {0};
	td_buf text = {0};
	int status = td_files_has_any(&(td_files){config}) ? 0 : td_read_file(config->file, &text, err);

	if (status > 0 && strstr(td_buf_str(&text), TD_EXCLUSIONS_PLACE)) {
		status = -1;
		if (!td_managed_db_open(&db, project, TD_SANDBOX, err) &&
		    (survey.conn = td_connect(&db.target, db.target.dbname, err)) &&
		    (status = survey_sandbox(&survey, config, err)) > 0)
			status = write_exclusions(&survey, config->file, &text, report, err);
	}
	PQfinish(survey.conn);
	td_managed_db_close(&db);
	td_catalog_free(&survey.catalog);
	td_pool_free(&survey.pool);
	td_buf_free(&survey.exclusions);
	td_buf_free(&survey.list);
	td_buf_free(&survey.sections);
	td_buf_free(&survey.left_out);
	td_buf_free(&survey.kept);
	td_buf_free(&text);
	return status < 0 ? -1 : 0;
}
