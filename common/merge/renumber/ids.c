#include "merge/renumber/ids.h"

#include <inttypes.h>

#include "base/hash.h"
#include "base/text.h"
#include "format/quote.h"
#include "merge/links.h"

static bool id_in(td_span cell, int64_t *id)
{
	if (td_is_null(cell) || td_is_default(cell))
		return false;
	if (!td_cell_id(cell, id))
		*id = (int64_t)(td_hash_finish(td_hash(TD_HASH_START, cell.text, cell.len)) >> 1);
	return true;
}

/* Every row of every version passes through here, so the usual case comes first. */
bool td_id_of(const td_merged_table *table, td_span row, int64_t *id)
{
	const char *digit = row.text + 1;

	for (*id = 0; !table->id_column && td_is_digit(*digit) && *id < INT64_MAX / 10; digit++)
		*id = *id * 10 + (*digit - '0');
	return (*id && (*digit == ',' || *digit == ')')) ||
	       id_in(td_row_cell(row, (size_t)table->id_column), id);
}

int td_index_ids(const td_merged_table *table, const td_table *rows, td_buf *index,
                 tdata_error *err)
{
	bool sorted = true;
	int64_t last = INT64_MIN;

	td_buf_reset(index);
	for (size_t i = 0; rows && i < TD_ROW_COUNT(rows); i++) {
		td_identified entry = {.row = TD_ROWS(rows)[i]};

		if (td_id_of(table, entry.row, &entry.id)) {
			TD_PUSH(index, entry);
			sorted = sorted && entry.id >= last;
			last = entry.id;
		}
	}
	if (!sorted)
		td_buf_sort(index, sizeof(td_identified), td_compare_ids);
	return td_buf_check(index, err);
}

const td_identified *td_find_id(const td_buf *index, int64_t id)
{
	return td_buf_find(index, &id, sizeof(td_identified), td_compare_ids);
}

const td_id_change *td_find_change(const td_merged_table *table, int64_t from)
{
	return td_buf_find(&table->id_changes, &from, sizeof(td_id_change), td_compare_ids);
}

void td_add_change(td_merged_table *table, td_id_change change)
{
	size_t place = TD_LENGTH(&table->id_changes, td_id_change);
	td_id_change *changes;

	TD_PUSH(&table->id_changes, change);
	if (table->id_changes.failed)
		return;
	for (changes = TD_ITEMS(&table->id_changes, td_id_change);
	     place && changes[place - 1].from > change.from; place--)
		changes[place] = changes[place - 1];
	changes[place] = change;
}

static const td_id_change *change_of_cell(td_merged_table *table, int column, td_span row,
                                          td_span cell)
{
	const td_merged_table *origin = td_origin_of(table, column, row);
	int64_t id;

	return origin && origin->id_changes.len && id_in(cell, &id) ? td_find_change(origin, id) : NULL;
}

uint64_t td_hash_cells(td_merged_table *table, const td_columns *columns, td_span row, bool changed)
{
	td_span cells[TD_MOST_COLUMNS];
	uint64_t hash = TD_HASH_START;
	bool any = false;

	td_row_split(row, cells);
	for (size_t i = 0; i < columns->count; i++) {
		int column = columns->positions[i];
		const td_merged_table *origin = td_origin_of(table, column, row);
		const td_id_change *change;
		int64_t id;

		if (column == table->id_column)
			continue;
		any |= !td_is_null(cells[column]);
		if (!origin || !id_in(cells[column], &id))
			hash = td_hash(td_hash(hash, cells[column].text, cells[column].len), ",", 1);
		else if (origin == table && td_same(cells[column], cells[table->id_column]))
			hash = td_hash_text(hash, "itself");
		else
			hash = td_hash_number(
			    hash,
			    (uint64_t)(changed && (change = td_find_change(origin, id)) ? change->to : id));
	}
	return any ? hash | 1 : 0;
}

static void rewrite_row(td_merged_table *table, td_span *row, const td_buf *columns, td_pool *pool)
{
	td_span cells[TD_MOST_COLUMNS];
	size_t count = 0;

	TD_EACH (const int, column, columns) {
		const td_id_change *change =
		    change_of_cell(table, *column, *row, td_row_cell(*row, (size_t)*column));
		td_span *cell = &cells[*column];

		if (!change)
			continue;
		if (!count)
			count = td_row_split(*row, cells);
		if (change->text.text) {
			*cell = change->text;
		} else {
			cell->text = td_pool_printf(pool, *cell->text == '\'' ? "'%" PRId64 "'" : "%" PRId64,
			                            change->to);
			cell->len = strlen(cell->text);
		}
	}
	if (count && !pool->failed)
		*row = td_keep_row(pool, cells, count);
}

int td_compare_past_rows(const void *a, const void *b)
{
	const td_past_row *x = a, *y = b;

	return x->id != y->id ? td_compare_ids(a, b)
	                      : (x->version > y->version) - (x->version < y->version);
}

static void change_id(const td_merged_table *table, int64_t *id)
{
	const td_id_change *change = td_find_change(table, *id);

	if (change)
		*id = change->to;
}

static void rewrite_side(td_merged_table *table, int side, const td_buf *columns, td_pool *pool)
{
	TD_EACH (td_span, row, &table->sides[side]->rows)
		rewrite_row(table, row, columns, pool);
	TD_EACH (td_span, row, &table->stranded[side])
		rewrite_row(table, row, columns, pool);
	TD_EACH (td_past_row, past, &table->past[side]) {
		rewrite_row(table, &past->row, columns, pool);
		change_id(table, &past->id);
	}
	td_buf_sort(&table->past[side], sizeof(td_past_row), td_compare_past_rows);
	for (int doubter = TD_OURS; side == TD_BASE && doubter <= TD_THEIRS; doubter++) {
		TD_EACH (td_doubt, doubt, &table->doubts[doubter])
			change_id(table, &doubt->id);
		td_buf_sort(&table->doubts[doubter], sizeof(td_doubt), td_compare_ids);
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

/* Returns whether there are any. */
static bool note_renumberings(td_merge *merge, int side)
{
	size_t pass = TD_LENGTH(&merge->renumberings, td_renumbering);

	TD_EACH (const td_merged_table, table, &merge->tables) {
		TD_EACH (const td_id_change, change, &table->id_changes) {
			td_renumbering renumbering = {pass, side, table, *change};

			TD_PUSH(&merge->renumberings, renumbering);
		}
		merge->pool.failed |= table->id_changes.failed || merge->renumberings.failed;
	}
	return TD_LENGTH(&merge->renumberings, td_renumbering) > pass;
}

int td_apply_changes(td_merge *merge, int side, tdata_error *err)
{
	bool any = note_renumberings(merge, side);
	int status = td_pool_check(&merge->pool, err);
	td_buf columns = {0};

	for (size_t i = 0; any && !status && i < TD_TABLE_COUNT(merge); i++) {
		td_merged_table *table = &TD_TABLES(merge)[i];

		find_affected_columns(table, &columns);
		if ((status = td_buf_check(&columns, err)) || !table->sides[side] || !columns.len)
			continue;
		rewrite_side(table, side, &columns, &merge->pool);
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
