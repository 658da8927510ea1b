#include "format/order.h"

#include <stdlib.h>

#include "format/quote.h"

bool td_columns_find(td_columns *columns, const td_list *all, const td_list *names, td_pool *pool)
{
	*columns = (td_columns){td_pool_array(pool, names->count, sizeof(int))};
	for (size_t i = 0; columns->positions && i < names->count; i++)
		if ((columns->positions[columns->count++] = td_position_of(all, names->items[i])) < 0)
			return false;
	return columns->positions;
}

bool td_has_position(const td_columns *columns, int position)
{
	for (size_t i = 0; i < columns->count; i++)
		if (columns->positions[i] == position)
			return true;
	return false;
}

int td_compare_rows(const td_columns *by, td_span a, td_span b)
{
	int order = 0;

	if (by->whole_row && !by->loose)
		return strcmp(a.text, b.text);
	for (size_t i = 0; !order && i < by->count; i++) {
		td_span x = td_row_cell(a, (size_t)by->positions[i]),
		        y = td_row_cell(b, (size_t)by->positions[i]);

		order = by->loose ? td_compare_loosely(x, y) : td_compare_cells(x, y);
	}
	return order;
}

/* qsort() takes no context portably, and is not stable. */
static void merge_runs(const td_columns *by, const td_span *from, td_span *to, size_t middle,
                       size_t end)
{
	for (size_t left = 0, right = middle, out = 0; out < end; out++)
		to[out] =
		    right == end || (left < middle && td_compare_rows(by, from[left], from[right]) <= 0)
		        ? from[left++]
		        : from[right++];
}

static size_t run_length(const td_columns *by, const td_span *rows, size_t count)
{
	size_t len = count > 0;

	while (len < count && td_compare_rows(by, rows[len - 1], rows[len]) <= 0)
		len++;
	return len;
}

int td_sort_rows(td_table *table, const td_columns *by, tdata_error *err)
{
	size_t count = table ? TD_ROW_COUNT(table) : 0;
	td_span *rows = count ? TD_ROWS(table) : NULL, *spare = NULL;

	while (run_length(by, rows, count) < count) {
		if (!spare && !(spare = malloc(count * sizeof(*spare))))
			return td_out_of_memory(err);
		for (size_t start = 0, middle, end; start < count; start += end) {
			middle = run_length(by, rows + start, count - start);
			end = middle + run_length(by, rows + start + middle, count - start - middle);
			merge_runs(by, rows + start, spare + start, middle, end);
		}
		memcpy(rows, spare, count * sizeof(*rows));
	}
	free(spare);
	return 0;
}

int td_reshape(td_table *table, const td_list *columns, const td_columns *by, td_pool *pool,
               tdata_error *err)
{
	if (table)
		td_table_project(table, columns, pool);
	return td_pool_check(pool, err) ? -1 : td_sort_rows(table, by, err);
}

td_span td_find_row(const td_table *rows, const td_columns *key, td_span like)
{
	for (size_t low = 0, high = rows && like.text ? TD_ROW_COUNT(rows) : 0; low < high;) {
		size_t middle = (low + high) / 2;
		int order = td_compare_rows(key, TD_ROWS(rows)[middle], like);

		if (!order)
			return TD_ROWS(rows)[middle];
		if (order < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return (td_span){0};
}

void td_add_key(td_buf *out, const td_columns *key, const td_list *names, td_span row)
{
	bool several = key->count != 1;

	td_buf_adds(out, several ? "(" : "");
	for (size_t i = 0; i < key->count; i++) {
		td_buf_adds(out, i ? ", " : "");
		td_add_identifier(out, names->items[key->positions[i]]);
	}
	td_buf_adds(out, several ? ") = (" : " = ");
	for (size_t i = 0; i < key->count; i++) {
		td_span cell = td_row_cell(row, (size_t)key->positions[i]);

		td_buf_adds(out, i ? ", " : "");
		td_buf_add(out, cell.text, cell.len);
	}
	td_buf_adds(out, several ? ")" : "");
}

bool td_walk_next(td_walk *walk, td_span rows[])
{
	const td_span *lowest = NULL;

	for (size_t i = 0; i < walk->count; i++) {
		const td_table *table = walk->tables[i];
		int order;

		rows[i] = table && walk->next[i] < TD_ROW_COUNT(table) ? TD_ROWS(table)[walk->next[i]]
		                                                       : (td_span){0};
		if (!rows[i].text)
			continue;
		order = !lowest                     ? -1
		        : td_same(rows[i], *lowest) ? 0
		                                    : td_compare_rows(walk->by, rows[i], *lowest);
		if (order > 0)
			rows[i] = (td_span){0};
		for (size_t j = 0; order < 0 && j < i; j++)
			rows[j] = (td_span){0};
		if (order < 0)
			lowest = &rows[i];
	}
	for (size_t i = 0; i < walk->count; i++)
		walk->next[i] += rows[i].text != NULL;
	return lowest;
}
