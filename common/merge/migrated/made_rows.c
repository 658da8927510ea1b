#include "merge/migrated/made_rows.h"

#include "base/hash.h"
#include "merge/extras.h"
#include "merge/links.h"
#include "merge/migrated/heirs.h"
#include "merge/migrated/loose_links.h"
#include "merge/renumber/match.h"

/* Here a table's `past` holds each version's made rows; `version` is the id that one was made with.
 */

/* Finds the rows that the migrations have just made. */
static int find_made(td_merge *merge, td_merged_table *table, int side, tdata_error *err)
{
	const td_table *before = td_find_predecessor(merge, table, side);
	td_buf old = {0}, rows = {0};
	bool failed = td_index_old_ids(table, before, &old, err) ||
	              td_index_ids(table, table->sides[side], &rows, err);
	/* Then the key was renamed. */
	bool is_carried = before && !old.len && td_table_key(before) &&
	                  TD_ROW_COUNT(before) == TD_ROW_COUNT(table->sides[side]) &&
	                  !td_has_position(&table->drawn, table->id_column);

	TD_EACH (const td_identified, row, &rows) {
		td_past_row made = {row->id, row->row, (size_t)row->id};

		if (!is_carried && !td_find_id(&old, row->id))
			TD_PUSH(&table->past[side], made);
	}
	td_buf_free(&old);
	td_buf_free(&rows);
	return failed ? -1 : td_buf_check(&table->past[side], err);
}

static int apply(td_merge *merge, int side, tdata_error *err)
{
	int status = td_apply_changes(merge, side, err);

	td_forget_changes(merge);
	return status;
}

static int repeat_renumberings(td_merge *merge, const td_buf *renumberings, tdata_error *err)
{
	const td_renumbering *all = TD_ITEMS(renumberings, td_renumbering);
	size_t count = TD_LENGTH(renumberings, td_renumbering);

	for (size_t i = 0; i < count; i++) {
		TD_EACH (td_merged_table, table, &merge->tables)
			if (!table->bookkeeping && table->id_column >= 0 &&
			    !strcmp(table->any->sql, all[i].table->any->sql))
				td_add_change(table, all[i].change);
		if ((i + 1 == count || all[i + 1].pass != all[i].pass) && apply(merge, all[i].side, err))
			return -1;
	}
	return 0;
}

static td_way way_by(td_merge *merge, td_merged_table *table, bool only_keys)
{
	td_way way = {{td_pool_array(&merge->pool, table->columns.count + 1, sizeof(int))}, only_keys};

	for (int column = 0; way.columns.positions && column < (int)table->columns.count; column++) {
		bool is_unique = false;

		TD_EACH (const td_unique, unique, &table->uniques)
			is_unique |= td_has_position(&unique->columns, column);
		if (td_is_reference(table, column) ||
		    (!td_has_position(&table->drawn, column) && (is_unique || !only_keys)))
			way.columns.positions[way.columns.count++] = column;
	}
	return way;
}

static bool is_made(const td_merged_table *table, int side, int64_t id)
{
	return td_buf_find(&table->past[side], &id, sizeof(td_past_row), td_compare_ids);
}

/* Do these cells tell the base's made rows apart, as a parent does where each got one child? */
static bool tells_apart(td_merged_table *table, const td_columns *columns)
{
	td_buf hashes = {0};
	bool apart = true;
	uint64_t last = 0;

	TD_EACH (const td_past_row, made, &table->past[TD_BASE]) {
		uint64_t hash = td_hash_cells(table, columns, made->row, false);

		TD_PUSH(&hashes, hash);
	}
	td_buf_sort(&hashes, sizeof(uint64_t), td_compare_hashes);
	TD_EACH (const uint64_t, hash, &hashes) {
		apart = apart && *hash != last;
		last = *hash;
	}
	td_buf_free(&hashes);
	return apart;
}

/* The made rows of `side` that `onto` lacks, and the rows there that they may be. */
static int add_matching(td_merge *merge, td_merged_table *table, int side, int onto,
                        td_buf *matchings, tdata_error *err)
{
	td_matching matching = {table,
	                        .ways = {way_by(merge, table, false), way_by(merge, table, true)}};
	td_buf index[TD_SIDES] = {{0}};
	int status = 0;

	/* A row of the base may have been edited since; two sides' new rows must be quite alike. */
	matching.way_count =
	    (side == TD_BASE || onto == TD_BASE) && tells_apart(table, &matching.ways[1].columns) ? 2
	                                                                                          : 1;
	for (int each = 0; !status && each < TD_SIDES; each++)
		status = td_index_ids(table, table->sides[each], &index[each], err);
	TD_EACH (const td_identified, row, &index[side])
		if (is_made(table, side, row->id) && !td_find_id(&index[onto], row->id) &&
		    (side == TD_BASE ? !td_find_id(&index[TD_OTHER(onto)], row->id)
		                     : !td_find_id(&index[TD_BASE], row->id)))
			TD_PUSH(&matching.from, *row);
	TD_EACH (const td_identified, row, &index[onto])
		if (!td_find_id(&index[side], row->id) &&
		    (onto == TD_BASE   ? is_made(table, TD_BASE, row->id)
		     : side == TD_BASE ? !is_made(table, onto, row->id)
		                       : !td_find_id(&index[TD_BASE], row->id)))
			TD_PUSH(&matching.onto, *row);
	TD_PUSH(matchings, matching);
	for (int each = 0; each < TD_SIDES; each++)
		td_buf_free(&index[each]);
	return status;
}

static int match(td_merge *merge, int side, int onto, tdata_error *err)
{
	td_buf matchings = {0};
	int status = 0;

	TD_EACH (td_merged_table, table, &merge->tables)
		if (!status && table->past[side].len)
			status = add_matching(merge, table, side, onto, &matchings, err);
	if (td_match_rows(merge, &matchings, err) || status)
		return -1;
	TD_EACH (td_merged_table, table, &merge->tables) {
		td_id_change *kept = TD_ITEMS(&table->id_changes, td_id_change);

		TD_EACH (const td_id_change, change, &table->id_changes)
			if (change->to != TD_UNMATCHED)
				*kept++ = *change;
		td_buf_truncate(&table->id_changes, (size_t)((char *)kept - table->id_changes.data));
	}
	return apply(merge, side, err);
}

/* A row keeps the id that it was made with, unless another has that. */
static int choose_ids(td_merge *merge, td_merged_table *table, tdata_error *err)
{
	td_buf index[TD_SIDES] = {{0}}, wanted = {0};
	int64_t top = 0, last = 0;
	int status = 0;

	for (int side = 0; !status && side < TD_SIDES; side++) {
		status = td_index_ids(table, table->sides[side], &index[side], err);
		TD_EACH (const td_past_row, made, &table->past[side]) {
			td_id_change wish = {(int64_t)made->version, made->id};

			if (side != TD_BASE && td_is_stand_in(made->id))
				TD_PUSH(&wanted, wish);
		}
	}
	td_buf_sort(&wanted, sizeof(td_id_change), td_compare_ids);
	TD_EACH (const td_id_change, wish, &wanted)
		top = wish->from;
	TD_EACH (const td_id_change, wish, &wanted) {
		td_id_change change = {wish->to, wish->from};
		bool is_taken = change.to == last;

		if (td_find_change(table, change.from))
			continue;
		last = change.to;
		for (int side = 0; side < TD_SIDES; side++)
			is_taken |= td_find_id(&index[side], change.to) != NULL;
		if (is_taken && (change.to = td_free_id(merge, table)) <= top)
			change.to = table->free_id = top + 1;
		td_add_change(table, change);
	}
	merge->pool.failed |= wanted.failed;
	td_buf_free(&wanted);
	for (int side = 0; side < TD_SIDES; side++)
		td_buf_free(&index[side]);
	return status;
}

int td_match_made_rows(td_merge *merge, tdata_error *err)
{
	/* The base's take the ids that a side knows, and the sides' take the base's or each other's. */
	static const int matches[][2] = {{TD_BASE, TD_OURS},   {TD_BASE, TD_THEIRS},
	                                 {TD_OURS, TD_BASE},   {TD_THEIRS, TD_BASE},
	                                 {TD_THEIRS, TD_OURS}, {TD_OURS, TD_THEIRS}};
	const td_merge *earlier = merge->migrated->earlier;
	int64_t stand_in = TD_FIRST_STAND_IN;

	for (int side = 0; side < TD_SIDES; side++)
		TD_EACH (td_merged_table, table, &merge->tables)
			if (table->id_column >= 0 && !table->bookkeeping && table->sides[side] &&
			    find_made(merge, table, side, err))
				return -1;
	td_infer_loose_links(merge);
	for (int side = 0; side < TD_SIDES; side++) {
		TD_EACH (td_merged_table, table, &merge->tables)
			TD_EACH (const td_past_row, made, &table->past[side])
				if (td_cell_integer(td_row_cell(made->row, (size_t)table->id_column),
				                    &(int64_t){0}))
					td_add_change(table, (td_id_change){made->id, stand_in++});
		if (apply(merge, side, err))
			return -1;
	}
	if (earlier && repeat_renumberings(merge, &earlier->renumberings, err))
		return -1;
	for (size_t i = 0; i < TD_COUNT(matches); i++)
		if (match(merge, matches[i][0], matches[i][1], err))
			return -1;
	TD_EACH (td_merged_table, table, &merge->tables)
		if ((table->past[TD_OURS].len || table->past[TD_THEIRS].len) &&
		    choose_ids(merge, table, err))
			return -1;
	for (int side = 0; side < TD_SIDES; side++)
		if (td_apply_changes(merge, side, err))
			return -1;
	td_forget_changes(merge);
	return 0;
}

static bool is_made_entry(const td_merged_table *table, const td_entry *entry, int side)
{
	int64_t id;

	return entry->sides[side].text && td_id_of(table, entry->sides[side], &id) &&
	       is_made(table, side, id);
}

static bool have_same_parents(const td_merged_table *table, td_span a, td_span b)
{
	TD_EACH (const td_link, link, &table->links)
		if (td_compare_rows(&link->columns, a, b))
			return false;
	return true;
}

static void dispute_forms_of(td_merge *merge, td_merged_table *table, td_span lost)
{
	TD_EACH (td_entry, entry, &table->entries) {
		int side = entry->sides[TD_OURS].text ? TD_OURS : TD_THEIRS;

		if (!entry->sides[TD_BASE].text && !entry->sides[TD_OTHER(side)].text &&
		    entry->sides[side].text && have_same_parents(table, lost, entry->sides[side]))
			td_take_sides(entry, td_pool_printf(&merge->pool,
			                                    "%s has %s, which may be its form of a row that a "
			                                    "migration adds and that %s has changed or removed",
			                                    merge->labels[side], entry->sides[side].text,
			                                    merge->labels[TD_OTHER(side)]));
	}
}

/* If neither side has a made row of the base, either may have it in a form of its own. */
void td_dispute_made_rows(td_merge *merge)
{
	TD_EACH (td_merged_table, table, &merge->tables)
		TD_EACH (const td_entry, entry, &table->entries)
			if (table->past[TD_BASE].len && !entry->sides[TD_OURS].text &&
			    !entry->sides[TD_THEIRS].text && is_made_entry(table, entry, TD_BASE))
				dispute_forms_of(merge, table, entry->sides[TD_BASE]);
}
