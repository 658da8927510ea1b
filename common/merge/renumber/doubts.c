/*
 * One side may have edited a row, or may have another row under its id. That
 * matters only where the other side changed or deleted the row or one that is
 * known by it, or made a reference to it.
 */
#include "merge/renumber/doubts.h"

#include "merge/links.h"
#include "merge/renumber/ids.h"

const td_doubt *td_find_doubt(const td_merged_table *origin, int side, td_span cell)
{
	int64_t id;

	if (!origin || !origin->doubts[side].len || !td_cell_id(cell, &id))
		return NULL;
	return td_buf_find(&origin->doubts[side], &id, sizeof(td_doubt), td_compare_ids);
}

static bool has_doubts(const td_merge *merge, int side)
{
	TD_EACH (const td_merged_table, table, &merge->tables)
		if (table->doubts[side].len)
			return true;
	return false;
}

static bool identifies_row(const td_merged_table *table, int column)
{
	return table->id_column < 0 ? td_has_position(&table->key, column) : column == table->id_column;
}

/* How the step from `old` to `row` relies on the id in this column, or NULL if it does not. */
static const char *reliance(td_merged_table *table, int column, td_span old, td_span row)
{
	bool own = column == table->id_column;

	if (!old.text)
		return own ? NULL : "refers to";
	if (identifies_row(table, column)) {
		if (!row.text)
			return own ? "deleted" : "deleted a row of";
		if (td_compare_rows(&table->shared, old, row))
			return own ? "changed" : "changed a row of";
	} else if (row.text &&
	           (!td_same(td_row_cell(old, (size_t)column), td_row_cell(row, (size_t)column)) ||
	            td_origin_of(table, column, old) != td_origin_of(table, column, row))) {
		return "refers to";
	}
	return NULL;
}

static void check_entry(td_merge *merge, td_merged_table *table, td_entry *entry, int side)
{
	td_span old = entry->sides[TD_BASE], row = entry->sides[TD_OTHER(side)],
	        last = row.text ? row : old;

	if (td_same(old, row))
		return;
	for (int column = 0; column < (int)table->columns.count; column++) {
		const td_merged_table *origin = td_origin_of(table, column, last);
		const td_doubt *doubt = td_find_doubt(origin, side, td_row_cell(last, (size_t)column));
		const char *how = doubt ? reliance(table, column, old, row) : NULL;

		if (!how)
			continue;
		entry->disputed = true;
		td_take_sides(entry,
		              td_pool_printf(
		                  &merge->pool,
		                  doubt->now.text
		                      ? "%s %s %s %s, but %s has %s under that id, which may be another row"
		                      : "%s %s %s %s, which %s may have under another id%s",
		                  merge->labels[TD_OTHER(side)], how, origin->any->sql, doubt->old.text,
		                  merge->labels[side], doubt->now.text ? doubt->now.text : ""));
		merge->has_doubts = true;
		return;
	}
}

void td_dispute_doubts(td_merge *merge)
{
	for (int side = TD_OURS; side <= TD_THEIRS; side++) {
		bool any = has_doubts(merge, side);

		for (size_t i = 0; any && i < TD_TABLE_COUNT(merge); i++) {
			td_merged_table *table = &TD_TABLES(merge)[i];

			for (size_t j = 0; j < TD_LENGTH(&table->entries, td_entry); j++)
				check_entry(merge, table, &TD_ITEMS(&table->entries, td_entry)[j], side);
		}
	}
}
