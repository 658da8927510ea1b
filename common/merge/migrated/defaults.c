#include "merge/migrated/defaults.h"

bool td_has_filled_defaults(const td_merge *edits)
{
	TD_EACH (const td_merged_table, table, &edits->tables)
		TD_EACH (const td_entry, entry, &table->entries)
			for (size_t i = 0; entry->sides[TD_BASE].text && entry->sides[TD_OURS].text &&
			                   i < table->columns.count;
			     i++)
				if (td_is_default(td_row_cell(entry->sides[TD_BASE], i)) &&
				    !td_is_default(td_row_cell(entry->sides[TD_OURS], i)))
					return true;
	return false;
}

/* A default that differs from load to load may have been anything. */
static td_span fill(td_span old, td_span now, const td_span loaded[2], td_pool *pool)
{
	td_span cells[TD_MOST_COLUMNS];
	size_t count = td_row_split(old, cells);

	for (size_t i = 0; i < count; i++)
		if (td_is_default(cells[i]) &&
		    (td_same(td_row_cell(loaded[0], i), td_row_cell(now, i)) ||
		     !td_same(td_row_cell(loaded[0], i), td_row_cell(loaded[1], i))))
			cells[i] = td_row_cell(now, i);
	return td_keep_row(pool, cells, count);
}

int td_fill_defaults(td_merge *edits, td_document loads[2], tdata_error *err)
{
	TD_EACH (td_merged_table, table, &edits->tables) {
		td_table *rows[2];

		for (int i = 0; i < 2; i++)
			if (td_reshape(rows[i] =
			                   td_document_table(&loads[i], table->any->schema, table->any->name),
			               &table->columns, &table->key, &loads[i].pool, err))
				return -1;
		TD_EACH (td_entry, entry, &table->entries) {
			td_span old = entry->sides[TD_BASE], now = entry->sides[TD_OURS];
			td_span loaded[2] = {td_find_row(rows[0], &table->key, old),
			                     td_find_row(rows[1], &table->key, old)};

			td_agree_on(entry, now.text && loaded[0].text && loaded[1].text
			                       ? fill(old, now, loaded, &edits->pool)
			                       : old);
			entry->disputed = false;
		}
	}
	return td_pool_check(&edits->pool, err);
}
