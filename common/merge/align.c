#include "merge/align.h"

#include <stdlib.h>

#include "base/hash.h"
#include "format/quote.h"
#include "merge/tables.h"

static bool has_column(const td_table *table, const char *name)
{
	return table && td_list_has(&table->columns, name);
}

static bool dropped(const td_merged_table *table, int side, const char *name)
{
	if (!table->sides[side])
		return td_list_has(&table->lost_columns[side], name);
	return (has_column(table->sides[TD_BASE], name) ||
	        td_list_has(&table->lost_columns[side], name)) &&
	       !has_column(table->sides[side], name);
}

bool td_has_note(const td_table *table, const td_note *note)
{
	for (size_t i = 0; table && i < TD_LENGTH(&table->notes, td_note); i++)
		if (!strcmp(TD_ITEMS(&table->notes, td_note)[i].line, note->line))
			return true;
	return false;
}

/* Pairs rows by key across two versions whose columns differ. */
struct pairing {
	td_buf index; /* of struct keyed, for the base */
	td_columns key;
};

struct keyed {
	uint64_t hash;
	td_span row;
};

/* Unlike a key's, these cells may be NULL. */
static uint64_t hash_row(const td_columns *columns, td_span row)
{
	uint64_t hash = TD_HASH_START;

	for (size_t i = 0; i < columns->count; i++) {
		td_span cell = td_row_cell(row, (size_t)columns->positions[i]);

		hash = td_hash(td_hash(hash, cell.text, cell.len), ",", 1);
	}
	return hash;
}

/* If the two versions share no key, by all the columns that they do share. */
static void pair_with_base(struct pairing *pairing, const td_merged_table *table, int side,
                           td_pool *pool)
{
	const td_table *base = table->sides[TD_BASE], *own = table->sides[side];
	const td_note *key = td_table_key(base);
	td_columns base_key;
	td_list names = {0};

	if (!base || pairing->index.len)
		return;
	if (key && td_columns_find(&pairing->key, &own->columns, &key->columns, pool))
		names = key->columns;
	else
		for (size_t i = 0; i < base->columns.count; i++)
			if (has_column(own, base->columns.items[i]))
				td_list_add(pool, &names, base->columns.items[i]);
	if (!td_columns_find(&base_key, &base->columns, &names, pool) ||
	    !td_columns_find(&pairing->key, &own->columns, &names, pool))
		return;
	for (size_t i = 0; i < TD_ROW_COUNT(base); i++) {
		struct keyed keyed = {hash_row(&base_key, TD_ROWS(base)[i]), TD_ROWS(base)[i]};

		TD_PUSH(&pairing->index, keyed);
	}
	pool->failed |= pairing->index.failed;
	if (!pairing->index.failed)
		qsort(pairing->index.data, TD_ROW_COUNT(base), sizeof(struct keyed), td_compare_hashes);
}

static const struct keyed *base_row_of(const struct pairing *pairing, td_span row)
{
	struct keyed wanted = {0};

	if (!pairing->index.len)
		return NULL;
	wanted.hash = hash_row(&pairing->key, row);
	return bsearch(&wanted, pairing->index.data, TD_LENGTH(&pairing->index, struct keyed),
	               sizeof(wanted), td_compare_hashes);
}

/* One value throughout proves nothing, as any new column's default gives that; a lone text will do.
 */
static bool holds_same_values(const struct pairing *pairing, const td_table *side, size_t column,
                              size_t base_column)
{
	td_span first = {0};
	bool varied = false;
	size_t count = 0;

	for (size_t i = 0; i < TD_ROW_COUNT(side); i++) {
		const struct keyed *old = base_row_of(pairing, TD_ROWS(side)[i]);
		td_span cell = td_row_cell(TD_ROWS(side)[i], column);

		if (!old)
			continue;
		if (!td_same(cell, td_row_cell(old->row, base_column)))
			return false;
		if (!count++)
			first = cell;
		varied |= !td_same(cell, first);
	}
	return varied || (count == 1 && first.len > strlen("''") && first.text[first.len - 1] == '\'' &&
	                  !strchr("{[", first.text[1]));
}

/* The one new column of the side that has the values of the base's column `old`, or -1. */
static int find_heir(const struct pairing *pairing, const td_table *base, const td_table *own,
                     size_t old)
{
	int heir = -1;

	for (size_t i = 0; i < own->columns.count; i++) {
		if (has_column(base, own->columns.items[i]) || !holds_same_values(pairing, own, i, old))
			continue;
		if (heir >= 0)
			return -1;
		heir = (int)i;
	}
	for (size_t i = 0; heir >= 0 && i < base->columns.count; i++)
		if (i != old && !has_column(own, base->columns.items[i]) &&
		    holds_same_values(pairing, own, (size_t)heir, i))
			return -1;
	return heir;
}

/* A column that went, and a new one with the same values, is a rename: the other versions get it
 * too. */
static void follow_renames(td_merge *merge, td_merged_table *table, int side)
{
	td_table *base = table->sides[TD_BASE], *own = table->sides[side],
	         *other = table->sides[TD_OTHER(side)];
	td_pool *pool = &merge->pool;
	struct pairing pairing = {0};

	for (size_t old = 0; base && own && old < base->columns.count; old++) {
		const char *name = base->columns.items[old], *new_name;
		int heir;

		if (!dropped(table, side, name))
			continue;
		pair_with_base(&pairing, table, side, pool);
		if ((heir = find_heir(&pairing, base, own, old)) < 0)
			continue;
		new_name = base->columns.items[old] = own->columns.items[heir];
		if (!has_column(other, name) || has_column(other, new_name))
			continue;
		other->columns.items[td_position_of(&other->columns, name)] = new_name;
		if (td_will_write(merge, table->any->file))
			td_list_add(pool, &merge->renamed,
			            td_pool_printf(pool, "column %s of %s to %s (in %s)",
			                           td_identifier(pool, name), table->any->sql,
			                           td_identifier(pool, new_name), merge->labels[side]));
	}
	td_buf_free(&pairing.index);
}

/* Notes this side's rows that wrote to a column which the other side dropped. */
static void find_stranded(td_merged_table *table, int side, td_pool *pool)
{
	const td_table *base = table->sides[TD_BASE], *own = table->sides[side];
	struct pairing pairing = {0};
	td_buf values = {0};
	td_list names = {0};

	for (size_t i = 0; own && i < own->columns.count; i++)
		if (dropped(table, TD_OTHER(side), own->columns.items[i]))
			td_list_add(pool, &names, own->columns.items[i]);
	if (!own || !names.count)
		return;
	pair_with_base(&pairing, table, side, pool);
	for (size_t i = 0; i < TD_ROW_COUNT(own); i++) {
		const struct keyed *old = base_row_of(&pairing, TD_ROWS(own)[i]);

		for (size_t j = 0; j < names.count; j++) {
			td_span cell =
			    td_row_cell(TD_ROWS(own)[i], (size_t)td_position_of(&own->columns, names.items[j]));
			int was = base && old ? td_position_of(&base->columns, names.items[j]) : -1;

			if (was >= 0 ? !td_same(cell, td_row_cell(old->row, (size_t)was))
			             : !td_is_null(cell) && !td_is_default(cell))
				td_buf_addf(&values, "%s%s = %.*s", values.len ? ", " : "",
				            td_identifier(pool, names.items[j]), (int)cell.len, cell.text);
		}
		if (values.len) {
			TD_PUSH(&table->stranded[side], i);
			td_list_add(pool, &table->stranded_values[side], td_pool_take(pool, &values));
		}
	}
	td_buf_free(&values);
	td_buf_free(&pairing.index);
}

/* The row numbers become the rows themselves, in their final shape. */
static void keep_stranded_rows(td_merged_table *table, int side)
{
	td_buf numbers = table->stranded[side];

	table->stranded[side] = (td_buf){.failed = numbers.failed};
	for (size_t i = 0; table->sides[side] && i < TD_LENGTH(&numbers, size_t); i++)
		TD_PUSH(&table->stranded[side], TD_ROWS(table->sides[side])[TD_ITEMS(&numbers, size_t)[i]]);
	td_buf_free(&numbers);
}

static void choose_columns(td_merged_table *table, td_pool *pool)
{
	td_list shared = {0};

	for (int side = TD_OURS; side <= TD_THEIRS; side++) {
		const td_table *own = table->sides[side] ? table->sides[side] : table->any;

		for (size_t i = 0; i < own->columns.count; i++) {
			const char *name = own->columns.items[i];
			bool everywhere = true;

			if (td_list_has(&table->columns, name) || dropped(table, TD_OTHER(side), name) ||
			    dropped(table, side, name))
				continue;
			td_list_add(pool, &table->columns, name);
			for (int each = 0; each < TD_SIDES; each++)
				everywhere &= !table->sides[each] || has_column(table->sides[each], name);
			if (everywhere)
				td_list_add(pool, &shared, name);
		}
	}
	td_columns_find(&table->shared, &table->columns, &shared, pool);
	table->shared.whole_row = shared.count == table->columns.count;
}

static void choose_notes(td_merged_table *table, td_pool *pool)
{
	for (int side = TD_OURS; side <= TD_THEIRS; side++) {
		const td_table *own = table->sides[side], *other = table->sides[TD_OTHER(side)];

		for (size_t i = 0; own && i < TD_LENGTH(&own->notes, td_note); i++) {
			const td_note *note = &TD_ITEMS(&own->notes, td_note)[i];
			bool removed =
			    other && td_has_note(table->sides[TD_BASE], note) && !td_has_note(other, note);
			td_columns unused;

			if (!removed && !(side == TD_THEIRS && td_has_note(other, note)) &&
			    td_columns_find(&unused, &table->columns, &note->columns, pool))
				TD_PUSH(&table->notes, *note);
		}
	}
}

bool td_is_untouched(const td_merged_table *table, int side)
{
	const td_table *base = table->sides[TD_BASE], *own = table->sides[side];
	bool same = base && own && TD_ROW_COUNT(base) == TD_ROW_COUNT(own);

	for (size_t i = 0; same && i < TD_ROW_COUNT(base); i++)
		same = td_same(TD_ROWS(base)[i], TD_ROWS(own)[i]);
	return same;
}

static int choose_key(td_merged_table *table, td_pool *pool, tdata_error *err)
{
	const td_note *notes = TD_ITEMS(&table->notes, td_note);

	table->key = table->shared;
	for (size_t i = 0; i < TD_LENGTH(&table->notes, td_note); i++) {
		bool usable = !table->has_key;

		if (notes[i].kind != TD_NOTE_KEY)
			continue;
		for (size_t j = 0; j < notes[i].columns.count; j++) {
			for (int side = 0; side < TD_SIDES; side++)
				usable &= !table->sides[side] ||
				          has_column(table->sides[side], notes[i].columns.items[j]);
			if (*notes[i].sequences.items[j] && table->id_column < 0) {
				table->id_column = td_position_of(&table->columns, notes[i].columns.items[j]);
				table->sequence = notes[i].sequences.items[j];
			}
		}
		/* Any pairing of the rows then gives those of the side that changed the key. */
		if (!usable && (td_is_untouched(table, TD_OURS) || td_is_untouched(table, TD_THEIRS)))
			continue;
		if (!usable) {
			td_fail(err, "the key of %s has changed", table->any->sql);
			return TD_NOT_ROWS;
		}
		table->has_key = td_columns_find(&table->key, &table->columns, &notes[i].columns, pool);
	}
	return 0;
}

int td_align_table(td_merge *merge, td_merged_table *table, tdata_error *err)
{
	td_pool *pool = &merge->pool;
	int status;

	for (int side = TD_OURS; side <= TD_THEIRS; side++)
		follow_renames(merge, table, side);
	td_find_losses(merge, table);
	for (int side = TD_OURS; side <= TD_THEIRS; side++)
		find_stranded(table, side, pool);
	choose_columns(table, pool);
	choose_notes(table, pool);
	if (table->columns.count > TD_MOST_COLUMNS)
		return td_fail(err, "table %s would have more than %d columns", table->any->sql,
		               TD_MOST_COLUMNS);
	if ((status = choose_key(table, pool, err)) && !merge->provisional)
		return status;
	/* The rows can be paired only once they have all been through the migration. */
	if (status)
		table->sides[TD_BASE] = table->sides[TD_THEIRS] = NULL;
	/* Flyway numbers its rows by itself. */
	if (table->bookkeeping && table->id_column < 0)
		table->id_column = td_position_of(&table->columns, "installed_rank");
	for (int side = 0; side < TD_SIDES; side++) {
		if (table->sides[side])
			td_table_project(table->sides[side], &table->columns, pool);
		keep_stranded_rows(table, side);
		if (td_pool_check(pool, err) || td_buf_check(&table->stranded[side], err) ||
		    td_sort_rows(table->sides[side], &table->key, err))
			return -1;
	}
	return td_buf_check(&table->notes, err);
}
