#include "team/dump_merge.h"

#include "format/quote.h"
#include "pg/catalog.h"
#include "team/driver.h"
#include "team/history.h"

#define MOST_REVISIONS_SEARCHED 30

/* With .tdata/ gone, the base is most likely what HEAD was not long ago. */
static bool find_base_in_history(const td_project *project, const td_sync_state *synced,
                                 td_files *base, td_pool *pool)
{
	tdata_error ignored;
	td_repo *repo = td_repo_open(project->config.root, &project->log, &ignored);
	td_files_hash hash;
	bool found = false;

	for (int back = 0; repo && !found && back < MOST_REVISIONS_SEARCHED; back++) {
		td_files_free(base);
		if (td_history_read(base, pool, repo, td_pool_printf(pool, "HEAD@{%d}", back), &ignored))
			break;
		found = !td_files_hash_all(base, &hash, &ignored) && td_same_files(&hash, &synced->files);
	}
	td_repo_close(repo);
	return found;
}

static int find_base(const td_rebuild *rebuild, td_files *base, td_pool *pool, tdata_error *err)
{
	const td_sync_state *synced = &rebuild->clearance.changes.synced;
	int found = td_sync_kept_files(synced, base, err);

	if (found || (synced->known && find_base_in_history(rebuild->project, synced, base, pool)))
		return found < 0 ? -1 : 0;
	td_fail(err, "cannot find the dump that the sandbox and the files both started from");
	return td_hint(
	    err, "Check out the commit that the sandbox was loaded from, run \"tdata dump --force "
	         "--commit\" on a new branch there, and merge that with git.");
}

static int dump_sandbox(const td_rebuild *rebuild, td_files *files, tdata_error *err)
{
	const td_target *target = &rebuild->db.target;
	PGconn *conn = td_connect(target, target->dbname, err);
	td_staged_dump staged = {.memory = files};
	int status = conn ? td_stage_dump(&staged, rebuild->project, target, conn, err) : -1;

	td_staged_dump_free(&staged);
	PQfinish(conn);
	return status;
}

static int merge_schemas(const td_rebuild *rebuild, const td_files sides[TD_SIDES], td_merge *merge,
                         td_buf *out, tdata_error *err)
{
	const td_sync_changes *changes = &rebuild->clearance.changes;
	td_buf texts[TD_SIDES] = {{0}};
	int status = 0;

	/* Then the sandbox's differs from the base's in spelling at most. */
	if (td_same_schema(changes->content.schema, changes->synced.content.schema))
		return td_files_text(&sides[TD_OURS], TD_SCHEMA_FILE, out, err);
	for (int side = 0; !status && side < TD_SIDES; side++)
		status = td_files_text(&sides[side], TD_SCHEMA_FILE, &texts[side], err);
	if (!status && (status = td_merge_schema_or_text(texts, merge, out, err)) > 0)
		td_list_add(&merge->pool, &merge->conflicts,
		            "the schema: both sides changed one definition");
	for (int side = 0; side < TD_SIDES; side++)
		td_buf_free(&texts[side]);
	return status < 0 ? -1 : 0;
}

static int merge_data(const td_files sides[TD_SIDES], td_merge *merge, td_files *merged,
                      tdata_error *err)
{
	int status = 0;

	for (int side = 0; !status && side < TD_SIDES; side++)
		if (td_files_document(&sides[side], &merge->documents[side], err) ||
		    td_files_text(&sides[side], TD_SCHEMA_FILE, &merge->schemas[side], err))
			status = -1;
	if (!status && (status = td_merge_run(merge, err)) == TD_NOT_ROWS) {
		td_at(err, "cannot merge by rows");
		return td_hint(err, "Load the files into another database with \"tdata load -d\", and dump "
		                    "that over them first.");
	}
	for (td_file_kind kind = TD_NON_TEST_FILE; !status && kind <= TD_DATA_FILE; kind++) {
		td_sink sink;

		status = td_sink_open(&sink, -1, "the merge", err);
		sink.memory = &merged->content[kind];
		if (!status)
			status = td_merge_write(merge, (int)kind, &sink, err);
		td_sink_free(&sink);
	}
	return status;
}

static int merge_both(td_rebuild *rebuild, td_merge *merge, tdata_error *err)
{
	const td_config *config = &rebuild->project->config;
	td_files sides[TD_SIDES] = {{config}, {config}, {config}};
	td_files merged = {
	    config, .in_memory = true, .found = {true, true, true},
	    .names = {"the merged schema", "the merged non-test data", "the merged data"}};
	int status = -1;

	if (!find_base(rebuild, &sides[TD_BASE], &merge->pool, err) &&
	    !dump_sandbox(rebuild, &sides[TD_THEIRS], err) &&
	    !merge_schemas(rebuild, sides, merge, &merged.content[TD_SCHEMA_FILE], err) &&
	    !merge_data(sides, merge, &merged, err))
		status = merge->conflicts.count && !merge->favour
		             ? 1
		             : td_rebuild_load(rebuild, &merged, true, err);
	td_report_renames(&rebuild->project->log, merge);
	for (int side = 0; side < TD_SIDES; side++)
		td_files_free(&sides[side]);
	td_files_free(&merged);
	return status;
}

/* What cannot be asked counts as there. */
static bool has_rows(PGconn *conn, const td_relation *table, const char *condition, td_pool *pool)
{
	const char *sql =
	    td_pool_printf(pool, "SELECT EXISTS (SELECT FROM %s WHERE %s)", table->sql, condition);
	tdata_error ignored;

	return td_ask(conn, sql, NULL, &ignored) != 0;
}

static void list_left_out(const td_config *config, PGconn *conn, const td_relation *table,
                          td_list *losses, td_pool *pool)
{
	if (td_patterns_match(config->dont_dump_these_tables, table->schema, table->name)) {
		if (has_rows(conn, table, "true", pool))
			td_list_add(pool, losses, td_pool_printf(pool, "the rows of %s", table->sql));
		return;
	}
	for (const td_table_setting *setting = config->table_settings; setting;
	     setting = setting->next) {
		const char *column = td_identifier(pool, setting->detail), *condition, *loss;

		if (!td_pattern_matches(setting->table, table->schema, table->name))
			continue;
		if (!strcmp(setting->key, "where")) {
			condition = td_pool_printf(pool, "(%s\n) IS NOT TRUE", setting->value);
			loss = td_pool_printf(pool, "the rows of %s outside its filter", table->sql);
		} else if (!strcmp(setting->key, "replace") && td_find_column(table, setting->detail)) {
			condition = td_pool_printf(pool, "%s::text IS DISTINCT FROM (%s\n)::text", column,
			                           setting->value);
			loss = td_pool_printf(pool, "the real values of %s.%s", table->sql, column);
		} else {
			continue;
		}
		if (!td_list_has(losses, loss) && has_rows(conn, table, condition, pool))
			td_list_add(pool, losses, loss);
	}
}

/* The new sandbox is built from dumps, so it lacks whatever the config keeps out of them. */
static int allow_losses(const td_rebuild *rebuild, td_pool *pool, tdata_error *err)
{
	const td_config *config = &rebuild->project->config;
	const td_target *target = &rebuild->db.target;
	td_catalog catalog = {0};
	td_list losses = {0};
	td_buf text = {0};
	PGconn *conn;
	bool failed;

	if (rebuild->clearance.empty || (!config->dont_dump_these_tables && !config->table_settings))
		return 0;
	conn = td_connect(target, target->dbname, err);
	failed = !conn || td_catalog_read(&catalog, conn, err) ||
	         td_exec(conn, "SET search_path = public", err);
	for (size_t i = 0; !failed && i < catalog.count; i++)
		if (td_is_table(catalog.by_name[i]) && !catalog.by_name[i]->in_extension)
			list_left_out(config, conn, catalog.by_name[i], &losses, pool);
	td_catalog_free(&catalog);
	PQfinish(conn);
	if (failed || td_pool_check(pool, err))
		return -1;
	if (!losses.count)
		return 0;
	for (size_t i = 0; i < losses.count; i++)
		td_buf_addf(&text, "%s%s", i ? ", " : "", losses.items[i]);
	td_fail(err, "the merge rebuilds the sandbox, which holds data that is never dumped");
	td_detail(err, "It would lose %s.", td_buf_str(&text));
	td_hint(err, "Save what you need of it, and pass --force to go on.");
	td_buf_free(&text);
	return td_project_allow(rebuild->project, err);
}

int td_dump_merge(td_project *project, td_fileset *set, td_merge *merge, td_dump_report *report,
                  tdata_error *err)
{
	const td_files files = {&project->config};
	td_rebuild rebuild = {project, set};
	const td_sync_changes *changes = &rebuild.clearance.changes;
	int status = td_rebuild_begin(&rebuild, err);
	bool nothing_to_merge = !status && !rebuild.clearance.empty &&
	                        (!changes->files_changed || !td_files_has_any(&files));

	merge->config = &project->config;
	merge->labels[TD_BASE] = "the last dump";
	merge->labels[TD_OURS] = "the files";
	merge->labels[TD_THEIRS] = "the sandbox";
	merge->lineages[TD_THEIRS].kind = TD_EDITED_LINE;
	if (!status && !nothing_to_merge) {
		status = rebuild.clearance.empty || !changes->undumped
		             ? td_rebuild_load(&rebuild, &files, false, err)
		             : merge_both(&rebuild, merge, err);
		if (!status)
			status = allow_losses(&rebuild, &merge->pool, err);
		if (!status)
			status = td_rebuild_adopt(&rebuild, report, err);
	}
	td_rebuild_end(&rebuild);
	return nothing_to_merge ? td_dump(project, &(td_dump_options){.set = set}, report, err)
	                        : status;
}
