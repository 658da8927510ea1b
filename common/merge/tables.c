/*
 * A data file does not show a table that has no rows. Whether a side emptied it,
 * dropped it or renamed it is told by the schema if we have that, and else by its
 * sequence and by where its rows went.
 */
#include "merge/tables.h"

#include <stdlib.h>

#include "merge/definitions.h"

static const char *definition_of(td_merge *merge, int side, const td_table *table)
{
	return td_find_definition(&merge->schemas[side], table, &merge->pool);
}

static bool schema_tells(td_merge *merge, int side, const td_table *table)
{
	return merge->schemas[side].len && definition_of(merge, TD_BASE, table);
}

static const char *sequence_of(const td_table *table)
{
	const td_note *key = td_table_key(table);

	for (size_t i = 0; key && i < key->sequences.count; i++)
		if (*key->sequences.items[i])
			return key->sequences.items[i];
	return NULL;
}

static bool share_sequence(const td_table *a, const td_table *b)
{
	return sequence_of(a) && sequence_of(b) && !strcmp(sequence_of(a), sequence_of(b));
}

static bool lost_sequence(const td_merge *merge, int side, const td_table *table)
{
	const char *sequence = sequence_of(table);

	return sequence && td_document_extra(&merge->documents[TD_BASE], sequence) &&
	       !td_document_extra(&merge->documents[side], sequence);
}

static bool starts_with_row_of(const td_table *table, const td_table *old)
{
	if (table->columns.count != old->columns.count || !TD_ROW_COUNT(table))
		return false;
	for (size_t i = 0; i < old->columns.count; i++)
		if (strcmp(table->columns.items[i], old->columns.items[i]) != 0)
			return false;
	for (size_t i = 0; i < TD_ROW_COUNT(old); i++)
		if (td_same(TD_ROWS(old)[i], TD_ROWS(table)[0]))
			return true;
	return false;
}

static td_table *version_of(const td_merge *merge, int side, const td_table *table)
{
	return td_document_table(&merge->documents[side], table->schema, table->name);
}

/* Counts the side's new tables that have the sequence or the rows of `old`, and gives the last. */
static size_t find_heirs(td_merge *merge, int side, const td_table *old, const td_table **heir)
{
	const td_buf *tables = &merge->documents[side].tables;
	size_t count = 0;

	for (size_t i = 0; i < TD_LENGTH(tables, td_table); i++) {
		const td_table *table = &TD_ITEMS(tables, td_table)[i];

		if (!version_of(merge, TD_BASE, table) && !definition_of(merge, TD_BASE, table) &&
		    (share_sequence(table, old) || starts_with_row_of(table, old))) {
			*heir = table;
			count++;
		}
	}
	return count;
}

static void retarget_note(td_note *note, const td_table *old, const td_table *heir, td_pool *pool)
{
	const char *arrow = td_pool_printf(pool, "-> %s ", old->sql), *at = strstr(note->line, arrow);

	if (note->kind != TD_NOTE_REFERENCES || !at)
		return;
	note->line = td_pool_printf(pool, "%.*s-> %s %s", (int)(at - note->line), note->line, heir->sql,
	                            at + strlen(arrow));
	note->target_schema = heir->schema;
	note->target_name = heir->name;
}

static void rename_table(td_document *document, const td_table *old, const td_table *heir,
                         td_pool *pool)
{
	td_table *tables = TD_ITEMS(&document->tables, td_table),
	         *table = td_document_table(document, old->schema, old->name);
	size_t count = TD_LENGTH(&document->tables, td_table);

	for (size_t i = 0; i < count; i++)
		for (size_t j = 0; j < TD_LENGTH(&tables[i].notes, td_note); j++)
			retarget_note(&TD_ITEMS(&tables[i].notes, td_note)[j], old, heir, pool);
	for (size_t i = 0; i < TD_LENGTH(&document->extras, td_extra); i++) {
		td_extra *extra = &TD_ITEMS(&document->extras, td_extra)[i];

		if (extra->after && !strcmp(extra->after, old->sql))
			extra->after = heir->sql;
	}
	if (!table)
		return;
	table->sql = heir->sql;
	table->schema = heir->schema;
	table->name = heir->name;
	qsort(tables, count, sizeof(*tables), td_compare_tables);
}

/* The table that the side surely renamed `old` to, or NULL. */
static const td_table *find_renamed(td_merge *merge, int side, const td_table *old)
{
	const td_table *heir = NULL;

	if (version_of(merge, side, old) || find_heirs(merge, side, old, &heir) != 1 ||
	    version_of(merge, TD_OTHER(side), heir) || heir->file != old->file)
		return NULL;
	if (schema_tells(merge, side, old))
		return definition_of(merge, side, old) ? NULL : heir;
	return starts_with_row_of(heir, old) &&
	               (share_sequence(heir, old) || lost_sequence(merge, side, old))
	           ? heir
	           : NULL;
}

static bool follow_one_rename(td_merge *merge, int side)
{
	const td_buf *tables = &merge->documents[TD_BASE].tables;
	td_pool *pool = &merge->pool;

	for (size_t i = 0; i < TD_LENGTH(tables, td_table); i++) {
		const td_table old = TD_ITEMS(tables, td_table)[i],
		               *heir = version_of(merge, TD_OTHER(side), &old)
		                           ? find_renamed(merge, side, &old)
		                           : NULL;

		if (!heir)
			continue;
		for (int each = 0; each < TD_SIDES; each++)
			if (each != side)
				rename_table(&merge->documents[each], &old, heir, pool);
		if (td_will_write(merge, old.file))
			td_list_add(pool, &merge->renamed,
			            td_pool_printf(pool, "table %s to %s (in %s)", old.sql, heir->sql,
			                           merge->labels[side]));
		return true;
	}
	return false;
}

void td_follow_table_renames(td_merge *merge)
{
	for (int side = TD_OURS; side <= TD_THEIRS; side++)
		while (follow_one_rename(merge, side))
			;
}

void td_find_losses(td_merge *merge, td_merged_table *table)
{
	for (int side = TD_OURS; side <= TD_THEIRS; side++) {
		const td_table *other = table->sides[TD_OTHER(side)], *base = table->sides[TD_BASE], *heir;
		const char *before, *now;

		if (!other || (table->sides[side] && base))
			continue;
		if (!schema_tells(merge, side, other)) {
			table->gone[side] =
			    !table->sides[side] && (lost_sequence(merge, side, other) ||
			                            (base && find_heirs(merge, side, base, &heir)));
			continue;
		}
		before = definition_of(merge, TD_BASE, other);
		now = definition_of(merge, side, other);
		table->gone[side] = !now && !table->sides[side];
		for (size_t i = 0; now && i < other->columns.count; i++)
			if (td_find_column_type(before, other->columns.items[i], &merge->pool) &&
			    !td_find_column_type(now, other->columns.items[i], &merge->pool))
				td_list_add(&merge->pool, &table->lost_columns[side], other->columns.items[i]);
	}
}
