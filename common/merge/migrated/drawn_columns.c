#include "merge/migrated/drawn_columns.h"

#include "merge/links.h"

/* Adds each column's cells up; with `key`, each together with its row's. */
static void sum_columns(const td_table *rows, const td_columns *key, uint64_t *sums, int sign)
{
	td_span cells[TD_MOST_COLUMNS];

	TD_EACH (const td_span, row, &rows->rows) {
		uint64_t start = key ? td_hash_key(key, *row) : TD_HASH_START;

		for (size_t i = td_row_split(*row, cells); i--;)
			sums[i] += (uint64_t)sign * td_hash_cell(start, cells[i]);
	}
}

/* Rows go by the rest of such a key. One of a single column is an id, and its rows are matched. */
static int replace_drawn_key(td_merge *merge, td_merged_table *table, tdata_error *err)
{
	td_columns key = {td_pool_array(&merge->pool, table->columns.count + 1, sizeof(int))};

	if (table->has_key && table->key.count == 1) {
		if (!td_is_reference(table, table->key.positions[0]))
			table->id_column = table->key.positions[0];
		return 0;
	}
	for (size_t i = 0; key.positions && i < table->key.count; i++)
		if (!td_has_position(&table->drawn, table->key.positions[i]) ||
		    td_is_reference(table, table->key.positions[i]))
			key.positions[key.count++] = table->key.positions[i];
	if (key.count == table->key.count)
		return 0;
	table->key = key;
	for (int side = 0; side < TD_SIDES; side++)
		if (td_pool_check(&merge->pool, err) || td_sort_rows(table->sides[side], &table->key, err))
			return -1;
	return 0;
}

/* Where the key is drawn too, the rows are not in one order, and only the shape of a value tells.
 */
static int find_redraws(td_merged_table *table, td_table *rerun, bool is_key_drawn,
                        tdata_error *err)
{
	const td_table *base = table->sides[TD_BASE];

	if (td_sort_rows(rerun, &table->key, err))
		return -1;
	for (size_t row = 0; row < TD_ROW_COUNT(base) && row < TD_ROW_COUNT(rerun); row++) {
		for (size_t i = 0; i < table->drawn.count; i++) {
			size_t column = (size_t)table->drawn.positions[i];
			td_draws draws = {td_row_cell(TD_ROWS(base)[row], column),
			                  td_row_cell(TD_ROWS(rerun)[row], column)};
			td_redraw redraw = {td_hash_cell(i, draws.first), i, draws};

			if (!td_same(draws.first, draws.second) &&
			    (!is_key_drawn || (!td_is_null(draws.first) && !td_is_null(draws.second))))
				TD_PUSH(&table->redraws, redraw);
		}
	}
	td_buf_sort(&table->redraws, sizeof(td_redraw), td_compare_hashes);
	return td_buf_check(&table->redraws, err);
}

int td_find_drawn_columns(td_merge *merge, td_merged_table *table, tdata_error *err)
{
	td_table *rerun =
	    td_document_table(&merge->migrated->rerun, table->any->schema, table->any->name);
	uint64_t *differs = td_pool_array(&merge->pool, table->columns.count + 1, sizeof(*differs));
	bool is_key_drawn = false;

	table->drawn.positions = td_pool_array(&merge->pool, table->columns.count + 1, sizeof(int));
	if (rerun)
		td_table_project(rerun, &table->columns, &merge->pool);
	if (td_pool_check(&merge->pool, err) || !rerun || !table->sides[TD_BASE] || table->bookkeeping)
		return td_pool_check(&merge->pool, err);
	sum_columns(table->sides[TD_BASE], NULL, differs, 1);
	sum_columns(rerun, NULL, differs, -1);
	for (size_t i = 0; i < table->key.count; i++)
		is_key_drawn |= differs[table->key.positions[i]] != 0;
	/* A shuffle shows only row by row. */
	if (table->has_key && !is_key_drawn) {
		sum_columns(table->sides[TD_BASE], &table->key, differs, 1);
		sum_columns(rerun, &table->key, differs, -1);
	}
	for (int i = 0; i < (int)table->columns.count; i++)
		if (differs[i])
			table->drawn.positions[table->drawn.count++] = i;
	if (is_key_drawn && replace_drawn_key(merge, table, err))
		return -1;
	return find_redraws(table, rerun,
	                    is_key_drawn && td_has_position(&table->drawn, table->id_column), err);
}
