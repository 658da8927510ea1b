#include "sandbox/key_limits.h"

#include <stdlib.h>

#include "base/text.h"
#include "format/notes.h"
#include "format/writer.h"

/* Keys that refer to keys rarely go deeper than two; a cycle of them ends here. */
#define LONGEST_CHAIN 8

static int64_t limit_of_type(const td_column *column)
{
	char *scale;
	int64_t limit = 1;
	long digits;

	if (column->kind == TD_INTEGER_COLUMN) /* a domain is taken for an integer */
		return !strcmp(column->type, "bigint")     ? INT64_MAX
		       : !strcmp(column->type, "smallint") ? INT16_MAX
		                                           : INT32_MAX;
	if (!td_starts_with(column->type, "numeric(") && !td_starts_with(column->type, "character"))
		return INT64_MAX;
	if (!strchr(column->type, '('))
		return INT64_MAX;
	digits = strtol(strchr(column->type, '(') + 1, &scale, 10);
	for (digits -= *scale == ',' ? strtol(scale + 1, NULL, 10) : 0; digits > 0; digits--)
		if (__builtin_mul_overflow(limit, 10, &limit))
			return INT64_MAX;
	return limit - 1;
}

static int64_t lower(int64_t a, int64_t b)
{
	return a < b ? a : b;
}

static int64_t limit_of_declared_links(const td_catalog *catalog, const td_config *config,
                                       const td_relation *table)
{
	int64_t limit = INT64_MAX;
	tdata_error ignored;
	td_pool pool = {0};
	td_note link;

	for (const td_table_setting *setting = config->table_settings; setting;
	     setting = setting->next) {
		if (strcmp(setting->key, "references") != 0 ||
		    td_link_parse(&link, setting->value, &pool, &ignored) ||
		    strcmp(link.target_name, table->name) != 0 ||
		    (link.target_schema && strcmp(link.target_schema, table->schema) != 0))
			continue;
		for (size_t i = 0; i < catalog->count; i++) {
			const td_relation *child = &catalog->relations[i];
			const td_column *column = td_find_column(child, link.columns.items[0]);

			if (column && td_pattern_matches(setting->table, child->schema, child->name))
				limit = lower(limit, limit_of_type(column));
		}
	}
	td_pool_free(&pool);
	return limit;
}

// NOLINTNEXTLINE(misc-no-recursion): LONGEST_CHAIN deep
static int64_t limit_of(const td_catalog *catalog, const td_relation *table, const char *column,
                        int depth)
{
	int64_t limit = limit_of_type(td_find_column(table, column));

	for (size_t i = 0; depth < LONGEST_CHAIN && i < catalog->count; i++) {
		const td_relation *child = &catalog->relations[i];

		for (const td_key *key = child->keys; key; key = key->next)
			for (size_t j = 0; key->referenced == table && j < key->columns.count; j++)
				if (!strcmp(key->referenced_columns.items[j], column) &&
				    (child != table || strcmp(key->columns.items[j], column) != 0))
					limit =
					    lower(limit, limit_of(catalog, child, key->columns.items[j], depth + 1));
	}
	return limit;
}

int64_t td_key_limit(const td_catalog *catalog, const td_config *config, const td_relation *table,
                     const char *column)
{
	return lower(limit_of(catalog, table, column, 0),
	             limit_of_declared_links(catalog, config, table));
}
