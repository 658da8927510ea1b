/*
 * One side may have edited a row, or may have another row under its id. That
 * matters only where the other side changed the row, or made a reference to it.
 */
#include <stdlib.h>

#include "format/merge/internal.h"

static int compare_doubts(const void *a, const void *b)
{
	int64_t x = ((const td_doubt *)a)->id, y = ((const td_doubt *)b)->id;

	return (x < y) - (x > y);
}

static const td_doubt *find_doubt(const td_merged_table *origin, int side, td_span cell)
{
	td_doubt wanted = {0};

	if (!origin || !origin->doubts[side].len || !td_cell_id(cell, &wanted.id))
		return NULL;
	return bsearch(&wanted, origin->doubts[side].data, TD_LENGTH(&origin->doubts[side], td_doubt),
	               sizeof(wanted), compare_doubts);
}

static void check_entry(td_merge *merge, td_merged_table *table, td_entry *entry, int side)
{
	td_span old = entry->sides[TD_BASE], row = entry->sides[TD_OTHER(side)];

	if (!row.text || td_same(old, row))
		return;
	for (int column = 0; column < (int)table->columns.count; column++) {
		const td_merged_table *origin = td_origin_of(table, column, row);
		td_span cell = td_row_cell(row, (size_t)column);
		const td_doubt *doubt = find_doubt(origin, side, cell);
		bool own = column == table->id_column;

		if (!doubt || (own ? !old.text || !td_changes_known_cells(old, row)
		                   : old.text && td_same(cell, td_row_cell(old, (size_t)column)) &&
		                         td_origin_of(table, column, old) == origin))
			continue;
		entry->result[TD_OURS] = entry->sides[TD_OURS];
		entry->result[TD_THEIRS] = entry->sides[TD_THEIRS];
		entry->conflict = td_pool_printf(
		    &merge->pool, "%s %s %s %s, but %s has %s under that id, which may be another row",
		    merge->labels[TD_OTHER(side)], own ? "changed" : "refers to", origin->any->sql,
		    doubt->old.text, merge->labels[side], doubt->now.text);
		return;
	}
}

void td_dispute_doubts(td_merge *merge)
{
	for (int side = TD_OURS; side <= TD_THEIRS; side++) {
		bool any = false;

		for (size_t i = 0; i < TD_TABLE_COUNT(merge); i++)
			any |= TD_TABLES(merge)[i].doubts[side].len > 0;
		for (size_t i = 0; any && i < TD_TABLE_COUNT(merge); i++) {
			td_merged_table *table = &TD_TABLES(merge)[i];

			for (size_t j = 0; j < TD_LENGTH(&table->entries, td_entry); j++)
				check_entry(merge, table, &TD_ITEMS(&table->entries, td_entry)[j], side);
		}
	}
}
