#include "dump/named_rows.h"

#include <stdlib.h>

#include "dump/layout.h"
#include "format/quote.h"

struct checking {
	PGconn *conn;
	const td_config *config;
	const td_selection *selection;
	td_pool pool;
	td_buf sql;
};

static void add_rows(struct checking *c, const td_relation *table)
{
	td_list columns = {0};

	if (c->selection) {
		TD_EACH (const td_part, part, &c->selection->parts) {
			if (part->relation != table ||
			    (!part->filter && !part->replacements && part->all_leaves))
				continue;
			for (size_t i = 0; i < table->column_count; i++)
				td_list_add(&c->pool, &columns, table->columns[i].name);
			td_add_part_rows(&c->sql, part, &columns, false);
			td_buf_addf(&c->sql, " AS %s", td_identifier(&c->pool, table->name));
			return;
		}
	}
	td_buf_addf(&c->sql, "%s%s", table->kind == TD_TABLE ? "ONLY " : "", table->sql);
}

/* Returns the number of rows that meet the condition, or -1 with `problem` filled in. */
static long count_rows(struct checking *c, const td_relation *table, const char *condition,
                       tdata_error *problem)
{
	tdata_error ignored;
	PGresult *result;
	long count;

	if (td_file_of_table(c->config, table) != TD_DATA_FILE && !td_is_bookkeeping(c->config, table))
		return td_fail(problem, "tests do not get the rows of %s", table->sql);
	td_buf_reset(&c->sql);
	td_buf_adds(&c->sql, "SELECT count(*) FROM ");
	add_rows(c, table);
	td_buf_addf(&c->sql, " WHERE (%s\n)", condition);
	if (td_buf_check(&c->sql, problem) || td_pool_check(&c->pool, problem))
		return -1;
	if (!(result = td_query(c->conn, problem, c->sql.data, NULL))) {
		td_exec(c->conn, "ROLLBACK TO names", &ignored);
		return -1;
	}
	count = strtol(PQgetvalue(result, 0, 0), NULL, 10);
	PQclear(result);
	return count;
}

/* Tables of one name may be in several schemas. One of them must have the row, and none two. */
static bool is_sound(struct checking *c, const td_catalog *catalog, const td_table_setting *setting,
                     tdata_error *problem)
{
	td_suggestion suggestion = {.word = setting->table->text};
	bool has_table = false, has_row = false;

	for (size_t i = 0; i < catalog->count; i++) {
		const td_relation *table = catalog->by_name[i];
		long count;

		if (!td_is_table(table) || !td_pattern_matches(setting->table, table->schema, table->name))
			continue;
		has_table = true;
		count = count_rows(c, table, setting->value, problem);
		/* A later line may have replaced it. That search is too slow to make for every name. */
		if (count != 1 && td_config_table_setting(c->config, table->schema, table->name, "named",
		                                          setting->detail) != setting)
			count = 1;
		has_row |= count == 1;
		if (count > 1) {
			td_fail(problem, "%ld rows of %s meet its condition", count, table->sql);
			td_hint(problem, "Narrow the condition to one row.");
			return false;
		}
		if (!count) {
			td_fail(problem, "no row of %s meets its condition", table->sql);
			td_hint(problem, "Correct the condition, or add the row.");
		}
	}
	if (!has_table) {
		td_suggest_table(&suggestion, catalog);
		td_fail(problem, "\"%s\" matches no table", setting->table->text);
		td_hint_at(problem, &suggestion, "Correct the name, or remove it.");
	}
	return has_row;
}

int td_check_named_rows(PGconn *conn, const td_config *config, const td_catalog *catalog,
                        const td_selection *selection, td_finding_fn report, void *context,
                        tdata_error *err)
{
	struct checking c = {conn, config, selection};
	tdata_error problem;

	if (!td_config_has_table_key(config, "named"))
		return 0;
	if (td_exec(conn, "SAVEPOINT path; SET LOCAL search_path = public; SAVEPOINT names", err))
		return -1;
	for (const td_table_setting *setting = config->table_settings; setting;
	     setting = setting->next) {
		if (strcmp(setting->key, "named") != 0 || is_sound(&c, catalog, setting, &problem))
			continue;
		td_at(&problem, TD_CONFIG_NAME ":%ld: named.%s", setting->line, setting->detail);
		report(&problem, context);
	}
	td_pool_free(&c.pool);
	td_buf_free(&c.sql);
	return td_exec(conn, "ROLLBACK TO path; RELEASE path", err);
}
