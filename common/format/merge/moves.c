/*
 * An earlier merge may have renumbered a row of the base on one side: the second
 * commit of a rebase still calls it by its old id, which another row now has.
 *
 * Such a move is known by its traces. The row under the old id is not the base's,
 * and the base's is under a later id that is new, or that was itself vacated.
 */
#include <stdlib.h>

#include "base/hash.h"
#include "format/merge/internal.h"

struct candidate {
	uint64_t hash;
	td_identified row;
	bool is_new, taken;
};

struct search {
	td_merged_table *table;
	td_buf base, side; /* of td_identified */
};

static int compare_candidates(const void *a, const void *b)
{
	const struct candidate *x = a, *y = b;

	return x->hash != y->hash ? (x->hash > y->hash) - (x->hash < y->hash)
	                          : (x->row.id < y->row.id) - (x->row.id > y->row.id);
}

/* Of the cells that no renumbering touches: those of a unique key if it has one, else all. */
static uint64_t hash_content(td_merged_table *table, td_span row)
{
	const td_columns *columns =
	    table->uniques.len ? TD_ITEMS(&table->uniques, td_columns) : &table->shared;
	uint64_t hash = TD_HASH_START;

	for (size_t i = 0; i < columns->count; i++) {
		td_span cell = td_row_cell(row, (size_t)columns->positions[i]);

		if (!td_origin_of(table, columns->positions[i], row))
			hash = td_hash(hash, cell.text, cell.len + 1);
	}
	return hash;
}

static bool is_displaced(const struct search *search, const td_identified *old)
{
	const td_identified *now = td_find_id(&search->side, old->id);

	return now && !td_is_alike(search->table, old->row, now->row);
}

static const struct search *search_of(const td_buf *searches, const td_merged_table *table)
{
	for (size_t i = 0; i < TD_LENGTH(searches, struct search); i++)
		if (TD_ITEMS(searches, struct search)[i].table == table)
			return &TD_ITEMS(searches, struct search)[i];
	return NULL;
}

/* A reference may differ if its target may have moved too; rows in a cycle wait for each other. */
static bool may_be_same_cell(const td_buf *searches, td_merged_table *origin, td_span old,
                             td_span now)
{
	const struct search *target = search_of(searches, origin);
	const td_id_change *change;
	const td_identified *row;
	int64_t from, to;

	if (!target || !td_cell_integer(old, &from) || !td_cell_integer(now, &to))
		return td_same(old, now) || td_is_default(old) || td_is_default(now);
	if ((change = td_find_change(origin, from)))
		return change->to == to;
	return from == to || ((row = td_find_id(&target->base, from)) && is_displaced(target, row) &&
	                      !td_find_id(&target->base, to));
}

static bool is_same_row(const td_buf *searches, td_merged_table *table, td_span old, td_span now)
{
	const td_columns *unique = TD_ITEMS(&table->uniques, td_columns);
	/* A unique value names the row even if its other cells have changed since. */
	const td_columns *columns = unique && td_hash_cells(unique, old) ? unique : &table->shared;

	for (size_t i = 0; i < columns->count; i++) {
		int column = columns->positions[i];

		if (column != table->id_column &&
		    !may_be_same_cell(searches, td_origin_of(table, column, old),
		                      td_row_cell(old, (size_t)column), td_row_cell(now, (size_t)column)))
			return false;
	}
	return true;
}

static bool is_destination(const td_merged_table *table, int64_t id)
{
	for (size_t i = 0; i < TD_LENGTH(&table->id_changes, td_id_change); i++)
		if (TD_ITEMS(&table->id_changes, td_id_change)[i].to == id)
			return true;
	return false;
}

static struct candidate *first_with_hash(const td_buf *candidates, uint64_t hash)
{
	struct candidate *all = TD_ITEMS(candidates, struct candidate);
	size_t low = 0, high = TD_LENGTH(candidates, struct candidate);

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (all[middle].hash < hash)
			low = middle + 1;
		else
			high = middle;
	}
	return all + low;
}

static bool find_destination(const td_buf *searches, const struct search *search,
                             td_buf *candidates, const td_identified *old)
{
	const struct candidate *end =
	    TD_ITEMS(candidates, struct candidate) + TD_LENGTH(candidates, struct candidate);
	td_merged_table *table = search->table;
	uint64_t hash = hash_content(table, old->row);

	for (struct candidate *c = first_with_hash(candidates, hash);
	     c < end && c->hash == hash && c->row.id > old->id; c++) {
		if (!c->taken && (c->is_new || td_find_change(table, c->row.id)) &&
		    is_same_row(searches, table, old->row, c->row.row)) {
			td_add_change(table, old->id, c->row.id);
			return c->taken = true;
		}
	}
	return false;
}

/* Returns whether it found any. `quick`: nothing has moved yet, so equal text means equal rows. */
static bool find_moves(const td_buf *searches, const struct search *search, bool quick,
                       td_pool *pool)
{
	td_buf candidates = {0}, displaced = {0};
	td_merged_table *table = search->table;
	bool any = false;

	for (size_t i = 0; i < TD_LENGTH(&search->side, td_identified); i++) {
		const td_identified *now = &TD_ITEMS(&search->side, td_identified)[i],
		                    *old = td_find_id(&search->base, now->id);
		struct candidate candidate = {.row = *now, .is_new = !old};

		if (old &&
		    ((quick && td_same(old->row, now->row)) || td_is_alike(table, old->row, now->row)))
			continue;
		candidate.hash = hash_content(table, now->row);
		candidate.taken = is_destination(table, now->id);
		TD_PUSH(&candidates, candidate);
		if (old && !td_find_change(table, old->id))
			TD_PUSH(&displaced, *old);
	}
	pool->failed |= candidates.failed || displaced.failed;
	if (displaced.len && !pool->failed)
		qsort(candidates.data, TD_LENGTH(&candidates, struct candidate), sizeof(struct candidate),
		      compare_candidates);
	/* From the top, where a chain of moves ends in a new id. */
	for (size_t i = TD_LENGTH(&displaced, td_identified); !pool->failed && i--;)
		any |= find_destination(searches, search, &candidates,
		                        &TD_ITEMS(&displaced, td_identified)[i]);
	pool->failed |= table->id_changes.failed;
	td_buf_free(&candidates);
	td_buf_free(&displaced);
	return any && !pool->failed;
}

/* The other side's own new rows step aside from the ids that moved rows take. */
static int make_room(td_merge *merge, const struct search *search, int other, tdata_error *err)
{
	td_merged_table *table = search->table;
	td_buf moves = {0}, index = {0};
	int status;

	td_buf_addbuf(&moves, &table->id_changes);
	status = moves.len ? td_index_ids(table, other, &index, err) : td_buf_check(&moves, err);
	for (size_t i = 0; !status && i < TD_LENGTH(&moves, td_id_change); i++) {
		td_id_change move = TD_ITEMS(&moves, td_id_change)[i];

		td_report_change(merge, table, move, other, "as in an earlier merge");
		if (td_find_id(&index, move.to) && !td_find_id(&search->base, move.to)) {
			td_id_change aside = {move.to, td_free_id(merge, table)};

			td_add_change(table, aside.from, aside.to);
			td_report_change(merge, table, aside, other, "both sides added this id");
		}
	}
	td_buf_free(&moves);
	td_buf_free(&index);
	return status;
}

static int prepare(td_merge *merge, int side, td_buf *searches, tdata_error *err)
{
	for (size_t i = 0; i < TD_TABLE_COUNT(merge); i++) {
		struct search search = {&TD_TABLES(merge)[i]};
		size_t old, now;
		int status;

		if (search.table->id_column < 0 || search.table->pinned || !search.table->sides[TD_BASE] ||
		    !search.table->sides[side])
			continue;
		status = td_index_ids(search.table, TD_BASE, &search.base, err) ||
		         td_index_ids(search.table, side, &search.side, err);
		old = TD_LENGTH(&search.base, td_identified);
		now = TD_LENGTH(&search.side, td_identified);
		if (!status && old && now &&
		    TD_ITEMS(&search.side, td_identified)[now - 1].id >
		        TD_ITEMS(&search.base, td_identified)[old - 1].id) {
			TD_PUSH(searches, search);
			continue;
		}
		td_buf_free(&search.base);
		td_buf_free(&search.side);
		if (status)
			return -1;
	}
	return td_buf_check(searches, err);
}

int td_follow_moves(td_merge *merge, int side, tdata_error *err)
{
	td_buf list = {0};
	int status = prepare(merge, side, &list, err);
	struct search *searches = TD_ITEMS(&list, struct search);
	size_t count = TD_LENGTH(&list, struct search);
	bool any = false, more = !status;

	while (more) {
		more = false;
		for (size_t i = 0; i < count; i++)
			if (find_moves(&list, &searches[i], !any, &merge->pool))
				any = more = true;
	}
	if (any)
		status = td_apply_changes(merge, TD_BASE, err);
	for (size_t i = 0; any && !status && i < count; i++)
		status = make_room(merge, &searches[i], TD_OTHER(side), err);
	if (any && !status)
		status = td_apply_changes(merge, TD_OTHER(side), err);
	td_forget_changes(merge);
	for (size_t i = 0; i < count; i++) {
		td_buf_free(&searches[i].base);
		td_buf_free(&searches[i].side);
	}
	td_buf_free(&list);
	return status ? -1 : td_pool_check(&merge->pool, err);
}
