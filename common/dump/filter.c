#include "dump/filter.h"

#include "base/text.h"
#include "dump/layout.h"
#include "format/quote.h"

struct filtering {
	td_selection *selection;
	PGconn *conn;
	const td_config *config;
	td_part *parts;
	size_t count;
	const char **inherited; /* for each part, the choice under which it has lost rows */
	td_list *orphans;       /* NULL while rows are still being dropped */
};

static int add_replacement(td_pool *pool, td_part *part, const td_table_setting *setting,
                           tdata_error *err)
{
	const td_relation *table = part->relation;
	const td_column *column = td_find_column(table, setting->detail);

	/* Under a wildcard, it is for the tables that have such a column. */
	if (!column && strchr(setting->table->text, '*'))
		return 0;
	if (!column || column->generated) {
		td_suggestion suggestion = {.word = setting->detail};

		if (!column)
			td_suggest_column(&suggestion, table);
		td_fail(err, "table %s has no column \"%s\" to replace", table->sql, setting->detail);
		return td_hint_at(err, &suggestion, "");
	}
	if (!part->replacements &&
	    !(part->replacements = td_pool_array(pool, table->column_count, sizeof(char *))))
		return td_out_of_memory(err);
	part->replacements[column - table->columns] = setting->value;
	return 0;
}

/* Tried at once, so that a mistake in the SQL is reported with its line. */
static int apply_setting(struct filtering *f, td_part *part, const td_table_setting *setting,
                         tdata_error *err)
{
	td_pool *pool = &f->selection->pool;
	td_layout layout = td_layout_of(pool, part->relation);
	td_buf sql = {0};
	int status = 0;

	if (!strcmp(setting->key, "where"))
		part->filter =
		    td_pool_printf(pool, "%s AND (%s\n)", part->filter ? part->filter : "", setting->value);
	else
		status = add_replacement(pool, part, setting, err);
	td_buf_adds(&sql, "SET LOCAL search_path = public; SELECT FROM ");
	td_add_part_rows(&sql, part, &layout.columns, false);
	td_buf_adds(&sql, " AS t LIMIT 0");
	if (status || td_exec_buf(f->conn, &sql, err))
		status = td_at(err, TD_CONFIG_NAME ":%ld", setting->line);
	td_buf_free(&sql);
	return status;
}

static bool replaces_any(const td_part *part, const td_list *columns)
{
	for (size_t i = 0; part->replacements && i < columns->count; i++)
		if (part->replacements[td_find_column(part->relation, columns->items[i]) -
		                       part->relation->columns])
			return true;
	return false;
}

/* Tests get the bookkeeping, but no other non-test data. */
static bool is_loaded_with(const struct filtering *f, const td_part *parent, const td_part *child)
{
	return parent->file == TD_DATA_FILE || child->file == TD_NON_TEST_FILE ||
	       td_is_bookkeeping(f->config, parent->relation);
}

static const char *choice_for(const struct filtering *f, const td_relation *table)
{
	const td_table_setting *setting =
	    td_config_table_setting(f->config, table->schema, table->name, "orphans", "");

	return setting ? setting->value : NULL;
}

struct parents {
	const td_part *part; /* NULL if none of its rows will be there */
	const char *choice;
	const char *fate; /* NULL if no row can lack its parent */
};

static struct parents find_parents(const struct filtering *f, const td_part *child,
                                   const td_key *key)
{
	const td_relation *root = td_root_of(key->referenced);
	struct parents parents = {NULL, choice_for(f, child->relation), "is in dont_dump_these_tables"};

	for (size_t i = 0; i < f->count; i++) {
		if (f->parts[i].relation != root || parents.part)
			continue;
		parents.fate = "is non-test data, which tests do not get";
		if (!is_loaded_with(f, &f->parts[i], child))
			continue;
		parents.part = &f->parts[i];
		parents.fate = parents.part->filter || !parents.part->all_leaves
		                   ? "has rows that are left out"
		               : replaces_any(parents.part, &key->referenced_columns) ||
		                       replaces_any(child, &key->columns)
		                   ? "does not have the replaced value"
		                   : NULL;
		if (!parents.choice && !choice_for(f, root))
			parents.choice = f->inherited[i];
	}
	if (!parents.choice)
		parents.choice = choice_for(f, root);
	if (root->in_extension)
		parents.fate = NULL;
	return parents;
}

/* Selects the names of the rows of `table`, a part of `child`, that have no parent. */
static void add_orphan_query(td_buf *sql, td_pool *pool, const td_part *child,
                             const td_relation *table, const td_key *key, const td_part *parent)
{
	td_buf_adds(sql, "SELECT count(*), array_agg(tdata_row) FROM ");
	td_add_part_rows(sql, child, &key->columns, true);
	td_buf_adds(sql, " AS c WHERE true");
	if (table != child->relation)
		td_buf_addf(sql, " AND tdata_row LIKE '%u %%'", table->oid);
	for (size_t i = 0; i < key->columns.count; i++)
		td_buf_addf(sql, " AND c.%s IS DISTINCT FROM NULL",
		            td_identifier(pool, key->columns.items[i]));
	if (!parent)
		return;
	td_buf_adds(sql, " AND NOT EXISTS (SELECT FROM ");
	td_add_part_rows(sql, parent, &key->referenced_columns, false);
	td_buf_adds(sql, " AS p WHERE true");
	for (size_t i = 0; i < key->columns.count; i++) {
		const char *theirs = td_identifier(pool, key->referenced_columns.items[i]),
		           *ours = td_identifier(pool, key->columns.items[i]);

		if (key->has_period && i + 1 == key->columns.count)
			td_buf_addf(sql, " AND p.%s && c.%s HAVING c.%s <@ range_agg(p.%s)", theirs, ours, ours,
			            theirs);
		else
			td_buf_addf(sql, " AND p.%s = c.%s", theirs, ours);
	}
	td_buf_addc(sql, ')');
}

/* Returns 1 if it left rows out. */
static int check_key(struct filtering *f, td_part *child, const td_relation *table,
                     const td_key *key, tdata_error *err)
{
	struct parents parents = find_parents(f, child, key);
	bool drops = parents.choice && td_equal_nocase(parents.choice, "drop");
	td_pool *pool = &f->selection->pool;
	PGresult *result = NULL;
	td_buf sql = {0};
	int status = 0;

	if (!parents.fate || (parents.choice && td_equal_nocase(parents.choice, "keep")) ||
	    drops == (f->orphans != NULL))
		return 0;
	add_orphan_query(&sql, pool, child, table, key, parents.part);
	if (td_buf_check(&sql, err) || td_exec(f->conn, "SET LOCAL search_path = public", err) ||
	    !(result = td_query(f->conn, err, sql.data, NULL))) {
		status = -1;
	} else if (!PQgetisnull(result, 0, 1) && drops) {
		child->filter = td_pool_printf(pool,
		                               "%s AND NOT EXISTS (SELECT FROM unnest(%s::text[]) AS "
		                               "tdata_gone WHERE tdata_gone = " TD_ROW_IDENTITY ")",
		                               child->filter ? child->filter : "",
		                               td_literal(pool, PQgetvalue(result, 0, 1)));
		f->inherited[child - f->parts] = parents.choice;
		status = 1;
	} else if (!PQgetisnull(result, 0, 1)) {
		td_buf_reset(&sql);
		td_add_identifiers(&sql, &key->columns);
		td_list_add(pool, f->orphans,
		            td_pool_printf(pool, "%s (%s): %s of its rows refer to %s, which %s.",
		                           table->sql, td_buf_str(&sql), PQgetvalue(result, 0, 0),
		                           key->referenced->sql, parents.fate));
	}
	PQclear(result);
	td_buf_free(&sql);
	return td_pool_check(pool, err) ? -1 : status;
}

/* Returns 1 if it left any rows out. */
static int check_keys(struct filtering *f, tdata_error *err)
{
	int any = 0;

	for (td_part *part = f->parts; part < f->parts + f->count; part++) {
		/* The table's own keys, and those that only a partition has. */
		for (size_t i = 0; part->leaf_count && i <= part->leaf_count; i++) {
			const td_relation *table = i ? part->leaves[i - 1] : part->relation;

			for (const td_key *key = i && table == part->relation ? NULL : table->keys; key;
			     key = key->next) {
				int dropped =
				    key->kind == 'f' && key->valid ? check_key(f, part, table, key, err) : 0;

				if (dropped < 0)
					return -1;
				any |= dropped;
			}
		}
	}
	return any;
}

static int feeds_dumped_rows(const struct filtering *f, const td_relation *sequence,
                             tdata_error *err)
{
	td_buf sql = {0};
	int found;

	td_buf_adds(&sql, "SELECT false");
	for (const td_sequence_user *user = sequence->users; user; user = user->next) {
		for (size_t i = 0; i < f->count; i++) {
			if (f->parts[i].relation == td_root_of(user->table)) {
				td_buf_adds(&sql, " OR EXISTS ");
				td_add_part_rows(&sql, &f->parts[i], &(td_list){0}, false);
			}
		}
	}
	found = td_buf_check(&sql, err) ? -1 : td_ask(f->conn, sql.data, NULL, err);
	td_buf_free(&sql);
	return found;
}

static int leave_out_idle_sequences(const struct filtering *f, tdata_error *err)
{
	for (td_part *part = f->parts; part < f->parts + f->count; part++) {
		int needed = part->only_with_rows ? feeds_dumped_rows(f, part->relation, err) : 1;

		if (needed < 0)
			return -1;
		if (!needed)
			part->file = TD_NOT_DUMPED;
	}
	return 0;
}

int td_filter_selection(td_selection *selection, PGconn *conn, const td_config *config,
                        td_list *orphans, tdata_error *err)
{
	struct filtering f = {selection, conn, config, TD_ITEMS(&selection->parts, td_part),
	                      TD_LENGTH(&selection->parts, td_part)};
	int status = 0;

	if (leave_out_idle_sequences(&f, err))
		return -1;
	if (!config->table_settings && !config->dont_dump_these_tables && !config->non_test_data_tables)
		return 0;
	if (!(f.inherited = td_pool_array(&selection->pool, f.count, sizeof(char *))))
		return td_out_of_memory(err);
	for (const td_table_setting *setting = config->table_settings; setting; setting = setting->next)
		for (size_t i = 0;
		     (!strcmp(setting->key, "where") || !strcmp(setting->key, "replace")) && i < f.count;
		     i++)
			if (f.parts[i].leaf_count && !f.parts[i].relation->in_extension &&
			    td_pattern_matches(setting->table, f.parts[i].relation->schema,
			                       f.parts[i].relation->name) &&
			    apply_setting(&f, &f.parts[i], setting, err))
				return -1;
	while ((status = check_keys(&f, err)) > 0)
		;
	f.orphans = orphans;
	return status || check_keys(&f, err) ? -1 : 0;
}
