#include "setup/init.h"

#include "base/file.h"
#include "base/text.h"
#include "pg/settings.h"
#include "project/command.h"
#include "sandbox/id_ranges.h"
#include "setup/exclusions.h"

static void add_key(td_buf *out, const char *key, const char *value)
{
	td_buf_addf(out, "%s =%s%s\n", key, value ? " " : "", value ? value : "");
}

static void write_template(td_buf *out, const td_init_values *values)
{
	td_buf_adds(
	    out,
	    "# tdata's settings for this project; see tdata.conf(5). Paths are relative to this file.\n"
	    "\n[database]\n"
	    "# With no URLs, a private PostgreSQL server for this project is started on demand.\n"
	    "# Keep passwords out of this file: use ~/.pgpass or TEST_DATA_SANDBOX_URL.\n");
	add_key(out, "sandbox_url", values->sandbox_url);
	td_buf_adds(
	    out,
	    "test_url =\n"
	    "# That server's URL has a loopback port and a password, which every client can read.\n"
	    "embedded_tcp = true\n"
	    "# The major version of PostgreSQL that the team uses, such as 17.\n"
	    "server_version =");
	if (values->server_version)
		td_buf_addf(out, " %ld", values->server_version);
	td_buf_adds(
	    out,
	    "\n"
	    "# A command that runs pg_dump, if none that is installed fits the server.\n"
	    "pg_dump =\n"
	    "\n[dump]\n"
	    "# A path that ends in .gz is compressed.\n"
	    "schema_dump_path = test/support/test_data/schema.sql\n"
	    "data_dump_path = test/support/test_data/data.sql\n"
	    "non_test_data_dump_path = test/support/test_data/non_test_data.sql\n"
	    "# Table lists are comma-separated, take schema.table and *, and may repeat.\n"
	    "# Rows that the sandbox needs and tests do not get, beside migration bookkeeping:\n"
	    "non_test_data_tables =\n"
	    "# The tables of a migration tool that tdata.conf(5) does not list, or renamed ones:\n");
	add_key(out, "bookkeeping_tables", values->bookkeeping_tables);
	td_buf_adds(out, "# Tables whose rows are not dumped at all:\n"
	                 "dont_dump_these_tables =\n");
	if (values->wants_exclusions)
		td_buf_adds(out, TD_EXCLUSIONS_PLACE);
	td_buf_adds(
	    out,
	    "# Each sandbox draws new ids from a block of its own, so that branches never share one.\n"
	    "id_ranges = true\n"
	    "# Tests and teammates get the sandbox's collation, whatever their server's default is.\n"
	    "keep_locale = true\n"
	    "\n[test]\n"
	    "# savepoint or commit\n"
	    "isolation = savepoint\n"
	    "# Savepoint tests find the data in the test database, and no process has to load it.\n"
	    "preload = true\n"
	    "# keep or replace: rows that the test database holds before the load\n"
	    "existing_rows = keep\n"
	    "# What a clean slate empties, if not all that the dump fills:\n"
	    "truncate_these_test_data_tables =\n"
	    "# SQL files\n"
	    "after_test_data_load =\n"
	    "after_test_data_truncate =\n"
	    "\n[commands]\n"
	    "# Shell commands. They get the database in DATABASE_URL and the PG* variables.\n");
	add_key(out, "migrate", values->migrate);
	add_key(out, "seed", values->seed);
	td_buf_adds(out, "# To be warned of migrations that the dump has not been through:\n");
	add_key(out, "migrations_path", values->migrations_path);
	td_buf_adds(out, "\n# For merges, links that have no foreign key:\n"
	                 "# [table comments]\n"
	                 "# references = target_id -> posts (id) when target_type = Post\n");
}

/* The file is meant to be committed. */
static int add_without_secrets(td_buf *out, const char *url, const td_log *log, tdata_error *err)
{
	td_target target = {0};
	td_buf whole = {0};
	int status = td_target_parse(&target, url, "the argument of --dbname", err);

	if (!status) {
		td_target_conninfo(&whole, &target, target.dbname, true);
		td_target_conninfo(out, &target, target.dbname, false);
		if (out->len == whole.len) {
			td_buf_reset(out);
			td_buf_adds(out, url);
		} else {
			td_warn(log,
			        "the password is left out of tdata.conf; put it in ~/.pgpass or PGPASSWORD");
		}
	}
	td_buf_free(&whole);
	td_target_free(&target);
	return status ? -1 : td_buf_check(out, err);
}

int td_init_config(const char *path, const td_init_values *values, const td_log *log,
                   tdata_error *err)
{
	const char *const given[] = {values->sandbox_url, values->migrate, values->seed};
	td_init_values safe = *values;
	td_buf url = {0}, text = {0};
	int status = 0;

	if (td_exists(path))
		return 0;
	for (size_t i = 0; i < TD_COUNT(given); i++)
		if (given[i] && strpbrk(given[i], "\r\n"))
			return td_fail(err, "a value in tdata.conf must fit on one line");
	if (values->sandbox_url) {
		status = add_without_secrets(&url, values->sandbox_url, log, err);
		safe.sandbox_url = url.data;
	}
	write_template(&text, &safe);
	if (!status)
		status = td_write_file(path, &text, 0666, err);
	td_buf_free(&url);
	td_buf_free(&text);
	return status ? -1 : 1;
}

static void add_attribute_pattern(td_buf *out, const char *path)
{
	bool quoted = strpbrk(path, " \t\"");

	td_buf_adds(out, quoted ? "\"/" : "/");
	for (; *path; path++) {
		if (strchr("*?[\\", *path))
			td_buf_adds(out, quoted ? "\\\\" : "\\");
		if (quoted && strchr("\"\\", *path))
			td_buf_addc(out, '\\');
		td_buf_addc(out, *path);
	}
	td_buf_adds(out, quoted ? "\" " : " ");
}

static bool has_line_starting(const char *text, const char *start)
{
	for (const char *found = text; (found = strstr(found, start)); found++)
		if (found == text || found[-1] == '\n')
			return true;
	return false;
}

int td_init_attributes(const td_project *project, tdata_error *err)
{
	const td_config *config = &project->config;
	char path[PATH_MAX], file[PATH_MAX];
	td_buf text = {0}, line = {0};
	int status = td_path_from(path, config->root, ".gitattributes", err)
	                 ? -1
	                 : td_read_file(path, &text, err);
	size_t old_len = text.len;

	for (int i = 0; status >= 0 && i < TD_FILE_COUNT; i++) {
		const char *below;

		status = td_path_resolve(file, config->dump[i].path, err);
		if (status || !(below = td_path_below(file, config->root)))
			continue;
		td_buf_reset(&line);
		add_attribute_pattern(&line, below);
		/* Git must not convert line ends: in a function's body they are part of the text. */
		td_buf_adds(&line, "-text merge=tdata");
		if (!has_line_starting(td_buf_str(&text), td_buf_str(&line)))
			td_buf_addf(&text, "%s%s\n", text.len && text.data[text.len - 1] != '\n' ? "\n" : "",
			            td_buf_str(&line));
	}
	if (status >= 0 && text.len != old_len)
		status = td_write_file(path, &text, 0666, err) ? -1 : 1;
	td_buf_free(&text);
	td_buf_free(&line);
	return status;
}

static int run_commands(const td_project *project, const td_managed_db *db, const char *dbname,
                        tdata_error *err)
{
	if (td_run_on_scratch(project, "migrate", project->config.migrate, db, dbname, err))
		return -1;
	return td_run_on_scratch(project, "seed", project->config.seed, db, dbname, err);
}

/* In a scratch database where we may, so that a failure leaves nothing behind. */
static int migrate_and_seed(const td_project *project, td_managed_db *db, tdata_error *err)
{
	td_mark mark = {.role = TD_SANDBOX_MARK};
	td_scratch scratch = {0};

	if (db->database.exists && !db->database.mark.made)
		return run_commands(project, db, db->target.dbname, err);
	if (!td_managed_db_check_scratch(db, err) &&
	    !td_scratch_create(&scratch, db->admin, "UTF8", td_own_locale(&db->database, "UTF8"),
	                       err) &&
	    !td_settings_copy(&db->target, db->admin, db->target.dbname, scratch.name, err) &&
	    !run_commands(project, db, scratch.name, err) &&
	    !td_replace(project, db, &(td_clearance){.empty = true}, &scratch, &mark, err))
		return 0;
	td_scratch_drop(&scratch, db->admin);
	return -1;
}

static int has_contents(const td_managed_db *db, tdata_error *err)
{
	PGconn *conn = db->database.exists ? td_connect(&db->target, db->target.dbname, err) : NULL;
	td_buf contents = {0};
	int found = conn ? td_database_contents(conn, &contents, err) : -(int)db->database.exists;

	PQfinish(conn);
	td_buf_free(&contents);
	return found;
}

int td_init_sandbox(td_project *project, tdata_error *err)
{
	const td_files files = {&project->config};
	bool has_commands = *project->config.migrate || *project->config.seed;
	int outcome = has_commands ? TD_SANDBOX_MIGRATED : TD_SANDBOX_EMPTY, found = -1;
	td_load_report report;
	td_managed_db db = {0};

	if (!td_managed_db_open(&db, project, TD_SANDBOX, err) && !td_managed_db_claim(&db, err))
		found = has_contents(&db, err);
	if (found > 0 || (!found && !td_files_has_any(&files)))
		td_warn_of_server_version(project, &db);
	if (found)
		outcome = found < 0 ? -1 : TD_SANDBOX_KEPT;
	else if (td_files_has_any(&files))
		outcome = TD_SANDBOX_LOADED;
	else if ((has_commands || !db.database.exists) && migrate_and_seed(project, &db, err))
		outcome = -1;
	if (outcome == TD_SANDBOX_MIGRATED &&
	    !td_database_find(&db.database, db.admin, db.target.dbname, err) && !has_contents(&db, err))
		td_warn(
		    &project->log,
		    "the commands left the sandbox empty; does the application connect to DATABASE_URL?");
	if (outcome == TD_SANDBOX_MIGRATED || outcome == TD_SANDBOX_KEPT)
		td_draw_id_blocks_in(project, &db.target, db.target.dbname);
	td_managed_db_close(&db);
	return outcome == TD_SANDBOX_LOADED && td_load_sandbox(project, &files, &report, err) ? -1
	                                                                                      : outcome;
}
