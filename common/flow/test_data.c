#include "flow/test_data.h"

#include <inttypes.h>

#include "base/hash.h"
#include "format/quote.h"
#include "queries.h"

const char *td_preparation_name(td_preparation preparation)
{
	static const char *const names[] = {"", "savepoint", "commit", "preloaded", "none"};

	return names[preparation];
}

td_preparation td_configured_preparation(const td_config *config)
{
	return config->isolation == TD_COMMIT_ISOLATION ? TD_FOR_COMMITS : TD_FOR_SAVEPOINTS;
}

static void add_patterns(td_buf *sql, const char *column, const td_pattern *list)
{
	td_buf_addf(sql, ",\n  %s = ARRAY[", column);
	for (; list; list = list->next) {
		td_add_literal(sql, list->like[0]);
		td_buf_adds(sql, ", ");
		td_add_literal(sql, list->like[1]);
		td_buf_adds(sql, list->next ? ", " : "");
	}
	td_buf_adds(sql, "]::text[]");
}

static int add_hook(td_buf *sql, const char *column, const td_config_path *hook, tdata_error *err)
{
	td_buf text = {0};
	int status = *hook->path ? td_read_text(hook->path, hook->name, &text, err) : 0;

	if (*hook->path && !status) {
		td_buf_addf(sql, ",\n  %s = ARRAY[", column);
		td_add_literal(sql, hook->name);
		td_buf_adds(sql, ", ");
		td_add_literal(sql, td_buf_str(&text));
		td_buf_addc(sql, ']');
	}
	td_buf_free(&text);
	return status;
}

/* The assignments that hand the config to the runtime, each after a comma. */
static int add_config(td_buf *sql, const td_config *config, bool with_hooks, tdata_error *err)
{
	td_buf_addf(sql, ",\n  lock_timeout = '%lds'", config->lock_timeout);
	add_patterns(sql, "bookkeeping", config->bookkeeping_tables);
	add_patterns(sql, "non_test", config->non_test_data_tables);
	add_patterns(sql, "truncate_these", config->truncate_these_test_data_tables);
	if (with_hooks && (add_hook(sql, "after_load", &config->after_test_data_load, err) ||
	                   add_hook(sql, "after_truncate", &config->after_test_data_truncate, err)))
		return -1;
	return td_buf_check(sql, err);
}

static uint64_t combine_inputs(const td_config *config, const td_buf *assignments, uint64_t data)
{
	const char *const texts[] = {td_buf_str(assignments), td_runtime_core,    td_runtime_settings,
	                             td_runtime_suspend,      td_runtime_load,    td_runtime_hooks,
	                             td_runtime_levels,       td_runtime_journal, td_runtime_watch,
	                             td_runtime_commit};
	uint64_t hash = td_hash_number(data, (uint64_t)config->existing_rows);

	for (size_t i = 0; i < TD_COUNT(texts); i++)
		hash = td_hash_text(hash, texts[i]);
	return hash;
}

int td_test_data_inputs(const td_files *files, uint64_t *hash, tdata_error *err)
{
	td_buf assignments = {0};
	int status = -1;

	if (!add_config(&assignments, files->config, true, err) &&
	    !(status = td_hash_source(td_files_open(files, TD_DATA_FILE, err), hash, err)))
		*hash = combine_inputs(files->config, &assignments, *hash);
	td_buf_free(&assignments);
	return status;
}

static int install(td_loader *loader, const td_config *config, td_preparation preparation,
                   const td_buf *assignments, tdata_error *err)
{
	bool rows_only = preparation == TD_ROWS_ONLY;

	/* The runtime is ASCII; the config may not be, so it waits for the pinned encoding. */
	if (td_loader_install(loader, err) ||
	    td_loader_scriptf(loader, err, "%s%s%sSELECT tdata.pin_settings();",
	                      rows_only ? "" : td_runtime_hooks, rows_only ? "" : td_runtime_levels,
	                      preparation == TD_FOR_SAVEPOINTS ? td_runtime_savepoint : ""))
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
	        loader, err, "%s%s%s%sSELECT tdata.start_tracking();\n%sSELECT tdata.start_watching();",
	        td_sql_mute_event_triggers, td_runtime_journal, td_runtime_watch, td_runtime_commit,
	        td_sql_unmute_event_triggers))
		return -1;
	return td_loader_script(loader, "SELECT tdata.mark('" TDATA_AFTER_DATA_LOAD "');\n", err);
}

int td_test_data_load(const td_files *files, td_outlet *outlet, td_preparation preparation,
                      PGconn *conn, td_buf *before, tdata_error *err)
{
	const td_config *config = files->config;
	td_loader loader = {outlet};
	td_buf assignments = {0};
	int status = -1;
	uint64_t data;

	if (!outlet || add_config(&assignments, config, preparation != TD_ROWS_ONLY, err) ||
	    install(&loader, config, preparation, &assignments, err) ||
	    (before && td_query_text(conn, "SELECT 'SELECT ' || sequences FROM tdata.levels", NULL, "",
	                             before, err) < 0))
		goto done;
	if (td_loader_source(&loader, td_files_open(files, TD_DATA_FILE, err), &data, err)) {
		if (td_has_state(err, TD_STATE_UNIQUE) && config->existing_rows == TD_KEEP_ROWS)
			td_hint(err, "If the test database held this row before the load, set existing_rows = "
			             "replace under [test] in tdata.conf.");
		goto done;
	}
	if (!td_loader_end_rows(&loader, err))
		status = finish(&loader, preparation, combine_inputs(config, &assignments, data), err);
done:
	td_loader_free(&loader);
	td_buf_free(&assignments);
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
		status =
		    td_test_data_load(files, td_script_outlet(&sink, err), preparation, NULL, NULL, err);
	td_buf_adds(&sink.pending, savepoints ? "SAVEPOINT " TDATA_AFTER_DATA_LOAD ";\n" : "");
	if (!status)
		status = td_sink_finish(&sink, err);
	td_sink_free(&sink);
	return status;
}

int td_test_data_print(const td_files *files, td_preparation preparation, int fd, tdata_error *err)
{
	/* A dry run first: half a script must not reach a pipe that would run it. */
	return write_script(files, preparation, -1, err) ? -1
	                                                 : write_script(files, preparation, fd, err);
}
