#include "merge/cell_rules.h"

#include <inttypes.h>

#include "base/text.h"

#define NAME_SIZE 64
#define MOST_DECIMALS 18

/* Lower case, and letters only. */
static void squeeze(char out[NAME_SIZE], const char *name)
{
	size_t len = 0;

	for (; *name && len + 1 < NAME_SIZE; name++)
		if (td_is_alpha(*name))
			out[len++] = td_lower(*name);
	out[len] = '\0';
}

/* Is the name one of the words, but for what says that it is a time? */
static bool is_time_of(const char *name, const char *const *words)
{
	static const char *const prefixes[] = {"", "last", "date", "time", "datelast"};
	static const char *const suffixes[] = {"",          "at", "on",  "date",  "time",  "datetime",
	                                       "timestamp", "ts", "utc", "atutc", "onutc", NULL};
	char text[NAME_SIZE];

	squeeze(text, name);
	for (size_t i = 0; i < TD_COUNT(prefixes); i++) {
		const char *rest = td_starts_with(text, prefixes[i]) ? text + strlen(prefixes[i]) : "";

		for (const char *const *word = words; *word; word++)
			if (td_starts_with(rest, *word) && td_is_one_of(rest + strlen(*word), suffixes))
				return true;
	}
	return false;
}

static bool is_update_column(const char *name)
{
	static const char *const words[] = {
	    "updated",  "update",   "modified",     "modify",     "modification", "changed",
	    "touched",  "edited",   "mtime",        "writedate",  "lastchange",   "lastlogin",
	    "lastseen", "lastused", "lastactivity", "lastactive", "lastsignin",   NULL};

	return is_time_of(name, words);
}

bool td_is_creation_column(const char *name)
{
	static const char *const words[] = {"created",  "create",     "creation",
	                                    "inserted", "datejoined", NULL};

	return is_time_of(name, words);
}

bool td_is_counter_column(const char *name)
{
	char text[NAME_SIZE];

	squeeze(text, name);
	return (td_ends_with(text, "count") && !td_ends_with(text, "account") &&
	        !td_ends_with(text, "discount")) ||
	       td_starts_with(name, "num_") || td_starts_with(name, "count_") ||
	       td_starts_with(text, "numberof");
}

bool td_names_table(const char *column, const char *table)
{
	const char *last_word = strrchr(table, '_');
	char text[NAME_SIZE], stem[NAME_SIZE];
	size_t len;

	squeeze(text, column);
	squeeze(stem, last_word ? last_word : table);
	len = strlen(stem);
	len -= td_ends_with(stem, "ies") ? 3 : td_ends_with(stem, "es") ? 2 : td_ends_with(stem, "s");
	stem[len] = '\0';
	return len > 2 && strstr(text, stem);
}

bool td_is_time(td_span cell)
{
	static const char shape[] = "'0000-00-00";

	for (size_t i = 0; i < strlen(shape); i++)
		if (i >= cell.len ||
		    (shape[i] == '0' ? !td_is_digit(cell.text[i]) : cell.text[i] != shape[i]))
			return false;
	return cell.text[cell.len - 2] != 'C'; /* BC */
}

void td_read_cell_rules(td_merge *merge, td_merged_table *table)
{
	table->rules = td_pool_array(&merge->pool, table->columns.count + 1, 1);
	for (size_t i = 0; table->rules && !merge->ours_are_edits && i < table->columns.count; i++) {
		const char *name = table->columns.items[i];
		const td_table_setting *setting = td_config_table_setting(merge->config, table->any->schema,
		                                                          table->any->name, "merge", name);

		if (!setting || !*setting->value)
			table->rules[i] = is_update_column(name) ? TD_LATEST_TIME_RULE : TD_NO_RULE;
		else if (td_equal_nocase(setting->value, "sum"))
			table->rules[i] = TD_SUM_RULE;
		else
			table->rules[i] =
			    td_equal_nocase(setting->value, "latest") ? TD_LATEST_RULE : TD_CONFLICT_RULE;
	}
}

static size_t decimals_of(td_span cell)
{
	const char *point = memchr(cell.text, '.', cell.len);

	return point ? cell.len - (size_t)(point - cell.text) - 1 : 0;
}

/* The number in units of its last decimal place. A counter that was NULL stood at 0. */
static bool read_scaled(td_span cell, size_t decimals, int64_t *value)
{
	char digits[64];
	size_t len = 0;

	if (td_is_null(cell))
		cell = (td_span){"0", 1};
	if (cell.len + decimals >= sizeof(digits))
		return false;
	for (size_t i = 0; i < cell.len; i++)
		if (cell.text[i] != '.')
			digits[len++] = cell.text[i];
	for (size_t i = decimals_of(cell); i < decimals; i++)
		digits[len++] = '0';
	return len && td_cell_integer((td_span){digits, len}, value);
}

/* Exact, or not at all. */
static bool add_changes(const td_span cells[TD_SIDES], td_span *result, td_pool *pool)
{
	int64_t values[TD_SIDES], sum, unit = 1;
	size_t decimals = 0;

	for (int side = 0; side < TD_SIDES; side++)
		if (decimals_of(cells[side]) > decimals)
			decimals = decimals_of(cells[side]);
	for (int side = 0; side < TD_SIDES; side++)
		if (decimals > MOST_DECIMALS || !read_scaled(cells[side], decimals, &values[side]))
			return false;
	if (__builtin_sub_overflow(values[TD_THEIRS], values[TD_BASE], &sum) ||
	    __builtin_add_overflow(sum, values[TD_OURS], &sum) || sum == INT64_MIN)
		return false;
	for (size_t i = 0; i < decimals; i++)
		unit *= 10;
	result->text =
	    td_pool_printf(pool, "%s%" PRId64 "%s%.*" PRId64, sum < 0 ? "-" : "", imaxabs(sum) / unit,
	                   decimals ? "." : "", (int)decimals, imaxabs(sum) % unit);
	result->len = strlen(result->text);
	return result->len;
}

bool td_apply_cell_rule(td_cell_rule rule, td_span old, td_span ours, td_span theirs,
                        td_span *result, td_pool *pool)
{
	/* To empty a cell is a decision, which no rule overrides. */
	if (td_is_null(ours) || td_is_null(theirs) || td_is_default(ours) || td_is_default(theirs))
		return false;
	if (rule == TD_SUM_RULE)
		return add_changes((const td_span[]){old, ours, theirs}, result, pool);
	*result = td_compare_cells(ours, theirs) < 0 ? theirs : ours;
	return rule == TD_LATEST_RULE ||
	       (rule == TD_LATEST_TIME_RULE && td_is_time(ours) && td_is_time(theirs));
}
