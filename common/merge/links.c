#include "merge/links.h"

#include "base/hash.h"

#include "merge/align.h"

/* Keys that refer to keys rarely go deeper than two; a cycle of them ends here. */
#define LONGEST_CHAIN 16

uint64_t td_hash_key(const td_columns *columns, td_span row)
{
	uint64_t hash = TD_HASH_START;

	for (size_t i = 0; i < columns->count; i++) {
		td_span cell = td_row_cell(row, (size_t)columns->positions[i]);

		if (td_is_null(cell) || td_is_default(cell))
			return 0;
		cell = td_unquoted(cell);
		hash = td_hash(td_hash(hash, cell.text, cell.len), "\n", 1);
	}
	return td_hash_finish(hash) | 1;
}

bool td_is_reference(const td_merged_table *table, int column)
{
	TD_EACH (const td_link, link, &table->links)
		if (td_has_position(&link->columns, column))
			return true;
	return false;
}

bool td_link_applies(const td_link *link, td_span row)
{
	return link->when_column < 0 ||
	       !td_compare_loosely(td_row_cell(row, (size_t)link->when_column), link->when_value);
}

/* Moves to what the column refers to. Only the first step knows its row, for a polymorphic link. */
static bool follow(td_merged_table **table, int *column, const td_span *row)
{
	const td_link *links = TD_ITEMS(&(*table)->links, td_link);

	for (size_t i = 0; i < TD_LENGTH(&(*table)->links, td_link); i++) {
		for (size_t j = 0; j < links[i].columns.count; j++) {
			if (links[i].columns.positions[j] != *column ||
			    (links[i].target == *table && links[i].target_columns.positions[j] == *column) ||
			    (row ? !td_link_applies(&links[i], *row) : links[i].when_column >= 0))
				continue;
			*table = links[i].target;
			*column = links[i].target_columns.positions[j];
			return true;
		}
	}
	return false;
}

td_merged_table *td_origin_of(td_merged_table *table, int column, td_span row)
{
	td_merged_table *origin = NULL;
	int steps = 0;

	do {
		if (column == table->id_column)
			origin = table;
	} while (steps < LONGEST_CHAIN && follow(&table, &column, steps++ ? NULL : &row));
	return origin;
}

/* A name with no schema means the one in `near`'s, or else any. */
static td_merged_table *find_table(const td_merge *merge, const td_note *note, const char *near)
{
	td_merged_table *found = NULL;

	for (size_t i = 0; i < TD_TABLE_COUNT(merge); i++) {
		td_merged_table *table = &TD_TABLES(merge)[i];

		if (strcmp(table->any->name, note->target_name) != 0)
			continue;
		if (!strcmp(table->any->schema, note->target_schema ? note->target_schema : near))
			return table;
		if (!note->target_schema)
			found = table;
	}
	return found;
}

static bool is_one_sided(const td_merged_table *table, const td_note *note)
{
	return td_has_note(table->sides[TD_OURS], note) != td_has_note(table->sides[TD_THEIRS], note) &&
	       table->sides[TD_OURS] && table->sides[TD_THEIRS];
}

/* A target with no rows on any side has nothing to renumber or delete, and needs no link. */
static int add_link(td_merge *merge, td_merged_table *table, const td_note *note, tdata_error *err)
{
	td_link link = {.target = find_table(merge, note, table->any->schema), .when_column = -1};

	if (!td_columns_find(&link.columns, &table->columns, &note->columns, &merge->pool) ||
	    (note->when_column &&
	     (link.when_column = td_position_of(&table->columns, note->when_column)) < 0))
		return td_fail(err, "table %s has no such column", table->any->sql);
	if (!link.target)
		return 0;
	link.may_dangle = note->not_valid;
	link.is_new = note->line && is_one_sided(table, note);
	if (note->when_column)
		link.when_value = (td_span){note->when_value, strlen(note->when_value)};
	link.target_columns = link.target->key;
	if (note->target_columns.count
	        ? !td_columns_find(&link.target_columns, &link.target->columns, &note->target_columns,
	                           &merge->pool)
	        : !link.target->has_key || link.target->key.count != link.columns.count)
		return td_fail(err, "table %s has no such key", link.target->any->sql);
	TD_PUSH(&table->links, link);
	return td_buf_check(&table->links, err);
}

static bool is_non_test(const td_config *config, const char *schema, const char *name)
{
	return td_patterns_match(config->non_test_data_tables, schema, name);
}

/* The section's name is all that we know of a table whose rows are not in this merge. */
static bool starts_in_other_file(const td_config *config, const td_table_setting *setting,
                                 const td_table *target)
{
	const char *dot = strchr(setting->table->text, '.');
	char schema[256] = "";

	if (dot && (size_t)(dot - setting->table->text) < sizeof(schema))
		memcpy(schema, setting->table->text, (size_t)(dot - setting->table->text));
	return is_non_test(config, dot ? schema : target->schema,
	                   dot ? dot + 1 : setting->table->text) !=
	       is_non_test(config, target->schema, target->name);
}

static int add_configured_link(td_merge *merge, const td_table_setting *setting, tdata_error *err)
{
	td_merged_table *target;
	td_note note;

	if (td_link_parse(&note, setting->value, &merge->pool, err))
		return -1;
	for (size_t i = 0; i < TD_TABLE_COUNT(merge); i++) {
		td_merged_table *table = &TD_TABLES(merge)[i];

		if (td_pattern_matches(setting->table, table->any->schema, table->any->name) &&
		    add_link(merge, table, &note, err))
			return -1;
	}
	if ((target = find_table(merge, &note, "")) &&
	    starts_in_other_file(merge->config, setting, target->any))
		target->referenced_elsewhere = true;
	return 0;
}

static void read_notes(td_merge *merge, td_merged_table *table)
{
	const td_note *notes = TD_ITEMS(&table->notes, td_note);
	tdata_error ignored;

	for (size_t i = 0; i < TD_LENGTH(&table->notes, td_note); i++) {
		td_unique unique = {.is_new = is_one_sided(table, &notes[i])};

		if (notes[i].kind == TD_NOTE_REFERENCES)
			add_link(merge, table, &notes[i], &ignored); /* its target's column may be generated */
		else if (notes[i].kind == TD_NOTE_REFERENCED_ELSEWHERE)
			table->referenced_elsewhere = true;
		else if (notes[i].kind == TD_NOTE_UNIQUE &&
		         td_columns_find(&unique.columns, &table->columns, &notes[i].columns, &merge->pool))
			TD_PUSH(&table->uniques, unique);
	}
	merge->pool.failed |= table->uniques.failed || table->links.failed;
}

/* The side that still has the key wrote its rows by it. */
static void add_dropped_links(td_merge *merge, td_merged_table *table, int side)
{
	const td_table *own = table->sides[side], *other = table->sides[TD_OTHER(side)];
	tdata_error ignored;

	for (size_t i = 0; own && other && i < TD_LENGTH(&own->notes, td_note); i++) {
		const td_note *note = &TD_ITEMS(&own->notes, td_note)[i];
		size_t count = TD_LENGTH(&table->links, td_link);

		if (note->kind != TD_NOTE_REFERENCES || td_has_note(other, note) ||
		    !td_has_note(table->sides[TD_BASE], note))
			continue;
		add_link(merge, table, note, &ignored);
		if (TD_LENGTH(&table->links, td_link) > count)
			TD_ITEMS(&table->links, td_link)[count].is_dropped = true;
	}
	merge->pool.failed |= table->links.failed;
}

/* Whatever supplies the key of a table that the other file refers to must keep its ids. */
static void pin_origins(td_merged_table *table)
{
	for (size_t i = 0; i < table->key.count; i++) {
		td_merged_table *origin =
		    td_origin_of(table, table->key.positions[i], TD_ROWS(table->any)[0]);

		if (origin)
			origin->pinned = true;
	}
}

int td_link_tables(td_merge *merge, tdata_error *err)
{
	for (size_t i = 0; i < TD_TABLE_COUNT(merge); i++)
		read_notes(merge, &TD_TABLES(merge)[i]);
	for (const td_table_setting *setting = merge->config->table_settings; setting;
	     setting = setting->next)
		if (!strcmp(setting->key, "references") && add_configured_link(merge, setting, err))
			return td_at(err, TD_CONFIG_NAME ":%ld", setting->line);
	for (size_t i = 0; i < TD_TABLE_COUNT(merge); i++)
		for (int side = TD_OURS; side <= TD_THEIRS; side++)
			add_dropped_links(merge, &TD_TABLES(merge)[i], side);
	for (size_t i = 0; i < TD_TABLE_COUNT(merge); i++) {
		td_merged_table *table = &TD_TABLES(merge)[i];

		if (merge->only_file && table->referenced_elsewhere)
			pin_origins(table);
		/* An id that is itself a reference follows its target, and has no life of its own. */
		if (table->id_column >= 0 &&
		    td_origin_of(table, table->id_column, TD_ROWS(table->any)[0]) != table)
			table->id_column = -1;
	}
	return td_pool_check(&merge->pool, err);
}
