#include "testing/test_data.h"

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "base/file.h"
#include "base/hash.h"
#include "format/schema.h"
#include "project/subset.h"
#include "queries.h"
#include "testing/runtime.h"

const char *td_preparation_name(td_preparation preparation)
{
	static const char *const names[] = {"", "savepoint", "commit", "preloaded", "none"};

	return names[preparation];
}

td_preparation td_configured_isolation(const td_config *config)
{
	return config->isolation == TD_COMMIT_ISOLATION ? TD_FOR_COMMITS : TD_FOR_SAVEPOINTS;
}

/* A hook may read the clock or set up its session, so each process has to run it. */
bool td_may_preload(const td_config *config)
{
	return config->preload && !*config->after_test_data_load.path &&
	       td_exists(config->dump[TD_DATA_FILE].path);
}

td_preparation td_configured_preparation(const td_config *config)
{
	td_preparation isolation = td_configured_isolation(config);

	return isolation == TD_FOR_SAVEPOINTS && td_may_preload(config) ? TD_PRELOADED : isolation;
}

/* The config, as SQL. */
struct settings {
	td_buf assignments, dates;
};

static int read_settings(struct settings *settings, const td_config *config, bool with_hooks,
                         tdata_error *err)
{
	if (td_runtime_add_config(&settings->assignments, config, with_hooks, err))
		return -1;
	return td_runtime_add_date_arguments(&settings->dates, config, err);
}

static void free_settings(struct settings *settings)
{
	td_buf_free(&settings->assignments);
	td_buf_free(&settings->dates);
}

static uint64_t combine_inputs(const td_config *config, const struct settings *settings,
                               uint64_t data)
{
	uint64_t hash = td_runtime_hash(td_hash_number(data, (uint64_t)config->existing_rows));

	return td_hash_text(td_hash_text(hash, td_buf_str(&settings->assignments)),
	                    td_buf_str(&settings->dates));
}

/* The data file, or the part of it that the config asks for. `held` is zeroed, and the caller's to
 * free. */
static td_source *open_data(const td_files *files, td_buf *held, tdata_error *err)
{
	if (!files->config->only || files->is_subset)
		return td_files_open(files, TD_DATA_FILE, err);
	return td_subset_text(files, held, err)
	           ? NULL
	           : td_source_from_memory(held->data, held->len, TD_SUBSET_NAME, err);
}

static int hash_inputs(const td_files *files,
                       int (*hash_data)(td_source *, uint64_t *, tdata_error *), uint64_t *hash,
                       tdata_error *err)
{
	struct settings settings = {0};
	td_buf held = {0};
	int status = -1;

	if (!read_settings(&settings, files->config, true, err) &&
	    !(status = hash_data(open_data(files, &held, err), hash, err)))
		*hash = combine_inputs(files->config, &settings, *hash);
	free_settings(&settings);
	td_buf_free(&held);
	return status;
}

int td_test_data_inputs(const td_files *files, uint64_t *hash, tdata_error *err)
{
	return hash_inputs(files, td_hash_source, hash, err);
}

int td_test_data_digest(const td_files *files, uint64_t *digest, tdata_error *err)
{
	return hash_inputs(files, td_digest_source, digest, err);
}

bool td_test_data_reuse(const td_files *files, const td_target *target)
{
	tdata_error ignored;
	PGconn *conn = td_connect_plain(target, target->dbname, &ignored);
	char inputs[17];
	uint64_t hash;
	bool reused = conn && !td_test_data_inputs(files, &hash, &ignored);

	if (reused) {
		snprintf(inputs, sizeof(inputs), "%" PRIx64, hash);
		reused = td_ask(conn, "SELECT isolation = 'preloaded' AND inputs = $1 FROM tdata.status",
		                inputs, &ignored) > 0 &&
		         !td_exec(conn, "SELECT tdata.doubt_schema(); SELECT tdata.reset()", &ignored);
	}
	PQfinish(conn);
	return reused;
}

static int install(td_loader *loader, const td_config *config, td_preparation preparation,
                   const td_buf *assignments, tdata_error *err)
{
	bool rows_only = preparation == TD_ROWS_ONLY, failed;
	td_buf parts = {0};

	if (!rows_only) {
		td_buf_addf(&parts, "%s%s%s%s%s%s%s", td_runtime_hooks, td_runtime_levels,
		            td_runtime_savepoint_mark, td_runtime_identity, td_runtime_named,
		            td_runtime_changes,
		            preparation == TD_FOR_SAVEPOINTS ? td_runtime_savepoint : "");
		td_runtime_add_makers(&parts);
	}
	/* The runtime is ASCII; the config may not be, so it waits for the pinned encoding. */
	failed = td_buf_check(&parts, err) || td_loader_install(loader, td_buf_str(&parts), err) ||
	         td_loader_script(loader, "SELECT tdata.pin_settings();\n", err);
	td_buf_free(&parts);
	if (failed)
		return -1;
	return td_loader_scriptf(
	    loader, err,
	    "UPDATE tdata.state SET isolation = '%s'%s;\n"
	    "SELECT tdata.pin_settings();\nSELECT tdata.begin_load();\n%s%s",
	    td_preparation_name(preparation), td_buf_str(assignments),
	    rows_only ? "" : "SELECT tdata.keep_existing_rows();\n",
	    config->existing_rows == TD_REPLACE_ROWS ? "SELECT tdata.remove_existing_rows();" : "");
}

static int finish(td_loader *loader, td_preparation preparation, uint64_t inputs, tdata_error *err)
{
	const char *views = td_buf_str(&loader->views);

	if (preparation == TD_ROWS_ONLY)
		return td_loader_scriptf(
		    loader, err,
		    "SELECT tdata.refresh_views(ARRAY[%s]::regclass[] || tdata.populated_views());\n"
		    "SELECT tdata.drop_schema();\n%s",
		    views, td_sql_unmute_event_triggers);
	if (td_loader_scriptf(
	        loader, err,
	        "%sUPDATE tdata.state SET inputs = '%" PRIx64 "';\n"
	        "SELECT tdata.run_hook(after_load, ARRAY[%s]::regclass[] || tdata.populated_views()) "
	        "FROM tdata.state;",
	        td_sql_unmute_event_triggers, inputs, views))
		return -1;
	if (preparation != TD_FOR_SAVEPOINTS &&
	    td_loader_scriptf(
	        loader, err,
	        "%s%s%s%s%sSELECT tdata.start_tracking();\n%sSELECT tdata.start_watching();",
	        td_sql_mute_event_triggers, td_runtime_journal, td_runtime_watch, td_runtime_commit,
	        td_runtime_lease, td_sql_unmute_event_triggers))
		return -1;
	return td_loader_script(loader, "SELECT tdata.mark('" TDATA_AFTER_DATA_LOAD "');\n", err);
}

/* Even where pg_cron could be had, its jobs are the sandbox's. */
static bool has_cron(const td_files *files)
{
	tdata_error ignored;
	td_schema schema;

	return !td_schema_survey(td_files_open(files, TD_SCHEMA_FILE, &ignored), &schema, &ignored) &&
	       schema.has_cron;
}

int td_test_data_load(const td_files *files, td_destination *destination,
                      td_preparation preparation, PGconn *conn, td_buf *before, tdata_error *err)
{
	const td_config *config = files->config;
	td_loader loader = {destination, .without_cron = has_cron(files)};
	struct settings settings = {0};
	td_buf held = {0};
	int status = -1;
	uint64_t data;

	if (!destination || read_settings(&settings, config, preparation != TD_ROWS_ONLY, err) ||
	    install(&loader, config, preparation, &settings.assignments, err) ||
	    (before && td_query_text(conn, "SELECT 'SELECT ' || sequences FROM tdata.levels", NULL, "",
	                             before, err) < 0))
		goto done;
	if (config->existing_rows == TD_REPLACE_ROWS)
		loader.replaced_books = config->bookkeeping_tables;
	if (td_loader_source(&loader, open_data(files, &held, err), &data, err)) {
		if (td_has_state(err, TD_STATE_UNIQUE) && config->existing_rows == TD_KEEP_ROWS)
			td_hint(err, "If the test database held this row before the load, set existing_rows = "
			             "replace under [test] in tdata.conf.");
		goto done;
	}
	if (preparation != TD_ROWS_ONLY && td_config_has_table_key(config, "named") &&
	    td_loader_scriptf(&loader, err,
	                      "SELECT tdata.pin_settings();\nSELECT tdata.bind_names(%s);",
	                      config->only ? "true" : "false"))
		goto done;
	if (settings.dates.len &&
	    td_loader_scriptf(
	        &loader, err,
	        "%sSELECT tdata.pin_settings();\nSELECT tdata.move_dates(ARRAY[%s]::regclass[], %s);",
	        td_runtime_dates, td_buf_str(&loader.filled), settings.dates.data))
		goto done;
	if (!td_loader_end_rows(&loader, err))
		status = finish(&loader, preparation, combine_inputs(config, &settings, data), err);
done:
	td_loader_free(&loader);
	free_settings(&settings);
	td_buf_free(&held);
	return status;
}

static int write_script(const td_files *files, td_preparation preparation, int fd, tdata_error *err)
{
	bool savepoints = preparation == TD_FOR_SAVEPOINTS;
	td_sink sink;
	int status = td_sink_open(&sink, fd, "the script", err);

	td_buf_adds(
	    &sink.pending,
	    "-- Test data from tdata. Send it as UTF-8, inside a transaction; see tdata-sql(7).\n");
	if (preparation != TD_ROWS_ONLY)
		td_buf_adds(&sink.pending, td_sql_remove_committed_data);
	if (!status)
		status = td_test_data_load(files, td_script_destination(&sink, err), preparation, NULL,
		                           NULL, err);
	td_buf_adds(&sink.pending, savepoints ? "SAVEPOINT " TDATA_AFTER_DATA_LOAD ";\n" : "");
	if (!status)
		status = td_sink_finish(&sink, err);
	td_sink_free(&sink);
	return status;
}

int td_test_data_print(const td_files *files, td_preparation preparation, int fd, tdata_error *err)
{
	/* Not straight to `fd`: half a script must not reach a pipe that would run it. */
	FILE *staged = tmpfile();
	int status = staged ? write_script(files, preparation, fileno(staged), err)
	                    : td_fail_errno(err, "cannot create a temporary file");

	if (!status && (lseek(fileno(staged), 0, SEEK_SET) || td_copy_fd(fileno(staged), fd)))
		status = td_fail_errno(err, "cannot write the script");
	if (staged)
		fclose(staged);
	return status;
}
