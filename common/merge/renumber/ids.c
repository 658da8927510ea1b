#include "merge/renumber/ids.h"

#include <inttypes.h>
#include <stdlib.h>

#include "format/quote.h"
#include "merge/links.h"

/* Also orders td_id_change, which starts with an id too. */
static int compare_ids(const void *a, const void *b)
{
	int64_t x = *(const int64_t *)a, y = *(const int64_t *)b;

	return (x > y) - (x < y);
}

int td_index_ids(const td_merged_table *table, int side, td_buf *index, tdata_error *err)
{
	const td_table *rows = table->sides[side];
	bool sorted = true;
	int64_t last = INT64_MIN;

	td_buf_reset(index);
	for (size_t i = 0; rows && i < TD_ROW_COUNT(rows); i++) {
		td_identified entry = {.row = TD_ROWS(rows)[i]};

		if (td_cell_integer(td_row_cell(entry.row, (size_t)table->id_column), &entry.id)) {
			TD_PUSH(index, entry);
			sorted = sorted && entry.id >= last;
			last = entry.id;
		}
	}
	if (!sorted && index->len)
		qsort(index->data, TD_LENGTH(index, td_identified), sizeof(td_identified), compare_ids);
	return td_buf_check(index, err);
}

const td_identified *td_find_id(const td_buf *index, int64_t id)
{
	return index->len ? bsearch(&id, index->data, TD_LENGTH(index, td_identified),
	                            sizeof(td_identified), compare_ids)
	                  : NULL;
}

const td_id_change *td_find_change(const td_merged_table *table, int64_t from)
{
	const td_buf *changes = &table->id_changes;

	return changes->len ? bsearch(&from, changes->data, TD_LENGTH(changes, td_id_change),
	                              sizeof(td_id_change), compare_ids)
	                    : NULL;
}

void td_add_change(td_merged_table *table, int64_t from, int64_t to)
{
	td_id_change change = {from, to}, *changes;
	size_t place = TD_LENGTH(&table->id_changes, td_id_change);

	TD_PUSH(&table->id_changes, change);
	if (table->id_changes.failed)
		return;
	for (changes = TD_ITEMS(&table->id_changes, td_id_change);
	     place && changes[place - 1].from > from; place--)
		changes[place] = changes[place - 1];
	changes[place] = change;
}

static const td_id_change *change_of_cell(td_merged_table *table, int column, td_span row,
                                          td_span cell)
{
	const td_merged_table *origin;
	int64_t id;

	return td_cell_id(cell, &id) && (origin = td_origin_of(table, column, row))
	           ? td_find_change(origin, id)
	           : NULL;
}

bool td_is_alike(td_merged_table *table, td_span row, td_span other)
{
	td_span cells[TD_MOST_COLUMNS], others[TD_MOST_COLUMNS];
	size_t count = td_row_split(row, cells);

	td_row_split(other, others);
	for (size_t i = 0; i < count; i++) {
		const td_id_change *change = change_of_cell(table, (int)i, row, cells[i]);
		int64_t id;

		if ((int)i == table->id_column || td_is_default(cells[i]) || td_is_default(others[i]))
			continue;
		if (change ? !td_cell_id(others[i], &id) || id != change->to
		           : !td_same(cells[i], others[i]))
			return false;
	}
	return true;
}

static void rewrite_rows(td_merged_table *table, td_buf *rows, const td_buf *columns, td_pool *pool)
{
	td_span cells[TD_MOST_COLUMNS];

	for (size_t i = 0; i < TD_LENGTH(rows, td_span) && !pool->failed; i++) {
		td_span *row = &TD_ITEMS(rows, td_span)[i];
		size_t count = 0;

		for (size_t j = 0; j < TD_LENGTH(columns, int); j++) {
			int column = TD_ITEMS(columns, int)[j];
			const td_id_change *change =
			    change_of_cell(table, column, *row, td_row_cell(*row, (size_t)column));

			if (!change)
				continue;
			if (!count)
				count = td_row_split(*row, cells);
			cells[column].text = td_pool_printf(
			    pool, *cells[column].text == '\'' ? "'%" PRId64 "'" : "%" PRId64, change->to);
			cells[column].len = strlen(cells[column].text);
		}
		if (count)
			*row = td_keep_row(pool, cells, count);
	}
}

/* The columns that may hold an id which changes; splitting every row for the others would be slow.
 */
static void find_affected_columns(td_merged_table *table, td_buf *columns)
{
	const td_link *links = TD_ITEMS(&table->links, td_link);

	td_buf_reset(columns);
	for (int column = 0; column < (int)table->columns.count; column++) {
		const td_merged_table *origin = td_origin_of(table, column, TD_ROWS(table->any)[0]);
		bool affected = origin && origin->id_changes.len;

		for (size_t i = 0; i < TD_LENGTH(&table->links, td_link); i++)
			for (size_t j = 0; links[i].when_column >= 0 && j < links[i].columns.count; j++)
				affected |= links[i].columns.positions[j] == column;
		if (affected)
			TD_PUSH(columns, column);
	}
}

int td_apply_changes(td_merge *merge, int side, tdata_error *err)
{
	td_buf columns = {0};
	int status = 0;

	for (size_t i = 0; !status && i < TD_TABLE_COUNT(merge); i++) {
		td_merged_table *table = &TD_TABLES(merge)[i];

		find_affected_columns(table, &columns);
		if (td_buf_check(&table->id_changes, err) || td_buf_check(&columns, err))
			status = -1;
		if (status || !table->sides[side] || !columns.len)
			continue;
		rewrite_rows(table, &table->sides[side]->rows, &columns, &merge->pool);
		rewrite_rows(table, &table->stranded[side], &columns, &merge->pool);
		status = td_pool_check(&merge->pool, err)
		             ? -1
		             : td_sort_rows(table->sides[side], &table->key, err);
	}
	td_buf_free(&columns);
	return status;
}

void td_forget_changes(td_merge *merge)
{
	for (size_t i = 0; i < TD_TABLE_COUNT(merge); i++)
		td_buf_reset(&TD_TABLES(merge)[i].id_changes);
}

void td_report_change(td_merge *merge, const td_merged_table *table, td_id_change change, int side,
                      const char *why)
{
	td_pool *pool = &merge->pool;

	if (td_will_write(merge, table->any->file))
		td_list_add(pool, &merge->renumbered,
		            td_pool_printf(pool, "%s %s %" PRId64 " -> %" PRId64 " (the row of %s; %s)",
		                           table->any->sql,
		                           td_identifier(pool, table->columns.items[table->id_column]),
		                           change.from, change.to, merge->labels[side], why));
}
