/* Rows that look alike, wholly or in part. */
#include <stdlib.h>

#include "base/hash.h"
#include "merge/renumber/search.h"

struct arrival {
	uint64_t hash;
	td_identified row;
};

/* Also orders struct arrival, which starts with a hash. */
static int compare_hashes(const void *a, const void *b)
{
	uint64_t x = *(const uint64_t *)a, y = *(const uint64_t *)b;

	return (x > y) - (x < y);
}

static uint64_t hash_without_id(const td_merged_table *table, td_span row)
{
	td_span id = td_row_cell(row, (size_t)table->id_column);
	size_t before = (size_t)(id.text - row.text);

	return td_hash(td_hash(TD_HASH_START, row.text, before), id.text + id.len,
	               row.len - before - id.len);
}

static bool has_changed(const struct td_search *search, const td_identified *arrived)
{
	const td_identified *now = td_find_id(&search->side, arrived->id);

	return !now || !td_is_alike(search->table, arrived->row, now->row);
}

/* Twins are told apart by their order alone, which takes all of them. */
static void keep_whole_sets(const struct td_search *search, td_buf *arrivals, td_buf *rows)
{
	struct arrival *all = TD_ITEMS(arrivals, struct arrival);
	size_t count = TD_LENGTH(arrivals, struct arrival);

	if (count)
		qsort(all, count, sizeof(*all), compare_hashes);
	for (size_t start = 0, end = 0; start < count; start = end) {
		bool whole = true;

		for (; end < count && all[end].hash == all[start].hash; end++)
			whole = whole && !has_changed(search, &all[end].row);
		for (size_t i = start; (whole || end == start + 1) && i < end; i++)
			TD_PUSH(rows, all[i].row.row);
	}
}

int td_index_arrivals(td_merge *merge, struct td_search *search, size_t join, tdata_error *err)
{
	const td_merged_table *table = search->table;
	td_table kept = {0}, *result = td_document_table(&search->lineage->joins[join].result,
	                                                 table->any->schema, table->any->name);
	td_merged_table version = {.sides = {result}, .id_column = table->id_column};
	td_buf *index = &search->arrivals[join], arrivals = {0};
	int status;

	if (result)
		td_table_project(result, &table->columns, &merge->pool);
	if (td_pool_check(&merge->pool, err) || td_index_ids(&version, TD_BASE, index, err))
		return -1;
	for (size_t i = 0; i < TD_LENGTH(index, td_identified); i++) {
		struct arrival arrival = {.row = TD_ITEMS(index, td_identified)[i]};

		if (td_find_id(&search->rivals[join], arrival.row.id))
			continue;
		arrival.hash = hash_without_id(table, arrival.row.row);
		TD_PUSH(&arrivals, arrival);
	}
	keep_whole_sets(search, &arrivals, &kept.rows);
	version.sides[TD_BASE] = &kept;
	td_buf_free(index);
	status = td_buf_check(&arrivals, err) || td_buf_check(&kept.rows, err) ||
	         td_index_ids(&version, TD_BASE, index, err);
	td_buf_free(&arrivals);
	td_buf_free(&kept.rows);
	return status ? -1 : 0;
}

/* 0 for a cell that says nothing of the row. */
static uint64_t hash_value(const td_merged_table *table, const td_span *cells, size_t shared)
{
	int column = table->shared.positions[shared];
	td_span cell = cells[column];

	if (column == table->id_column || td_is_null(cell) || td_is_default(cell))
		return 0;
	return td_hash_finish(
	           td_hash(td_hash(TD_HASH_START, &column, sizeof(column)), cell.text, cell.len)) |
	       1;
}

void td_add_values(td_buf *values, const td_merged_table *table, td_span row)
{
	td_span cells[TD_MOST_COLUMNS];

	td_row_split(row, cells);
	for (size_t i = 0; i < table->shared.count; i++) {
		uint64_t hash = hash_value(table, cells, i);

		if (hash)
			TD_PUSH(values, hash);
	}
}

void td_sort_values(td_buf *values)
{
	if (values->len)
		qsort(values->data, TD_LENGTH(values, uint64_t), sizeof(uint64_t), compare_hashes);
}

static bool occurs_once(const td_buf *values, uint64_t hash)
{
	const uint64_t *all = TD_ITEMS(values, uint64_t);
	size_t count = TD_LENGTH(values, uint64_t);
	const uint64_t *found = count ? bsearch(&hash, all, count, sizeof(hash), compare_hashes) : NULL;

	return found && (found == all || found[-1] != hash) &&
	       (found == all + count - 1 || found[1] != hash);
}

/* An edit often gives up a default that a new row then has, so a value that stays counts double. */
bool td_values_have_left(const td_buf *values, const td_merged_table *table, td_span old,
                         td_span now)
{
	td_span before[TD_MOST_COLUMNS], after[TD_MOST_COLUMNS];
	size_t left = 0, stayed = 0;

	td_row_split(old, before);
	td_row_split(now, after);
	for (size_t i = 0; i < table->shared.count; i++) {
		int column = table->shared.positions[i];

		if (!occurs_once(values, hash_value(table, before, i)))
			continue;
		if (td_same(before[column], after[column]))
			stayed++;
		else
			left++;
	}
	return left > 2 * stayed;
}
