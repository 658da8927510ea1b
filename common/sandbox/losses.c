#include "sandbox/losses.h"

#include "format/quote.h"
#include "pg/catalog.h"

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

int td_allow_losses(const td_rebuild *rebuild, td_pool *pool, tdata_error *err)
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
