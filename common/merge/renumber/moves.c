/*
 * An earlier merge may have renumbered a row of the base on one side: the second
 * commit of a rebase still calls it by its old id, which another row now has.
 *
 * Such a move is known by its traces. The row under the old id is not the base's,
 * and the base's is under a later id that is new, or that was itself vacated.
 * Ordinary edits can leave the same traces, so history must show that both lines
 * added the id, or else the row must be unmistakable. The rest are doubts.
 */
#include "merge/renumber/moves.h"

#include <stdlib.h>

#include "base/hash.h"
#include "merge/extras.h"
#include "merge/links.h"
#include "merge/renumber/doubts.h"
#include "merge/renumber/search.h"

struct candidate {
	uint64_t hash;
	td_identified row;
	bool is_new, is_doubted, taken;
	bool stayed; /* it looks unchanged, but both lines added its id */
};

static void free_search(struct td_search *search)
{
	td_buf_free(&search->base);
	td_buf_free(&search->side);
	td_buf_free(&search->other);
	td_buf_free(&search->fork);
	for (size_t i = 0; i < TD_MOST_JOINS; i++) {
		td_buf_free(&search->join_bases[i]);
		td_buf_free(&search->rivals[i]);
		td_buf_free(&search->arrivals[i]);
	}
}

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

static struct candidate *find_destination(const td_buf *searches, const struct td_search *search,
                                          const td_buf *candidates, const td_identified *old)
{
	const struct candidate *end =
	    TD_ITEMS(candidates, struct candidate) + TD_LENGTH(candidates, struct candidate);
	td_merged_table *table = search->table;
	const td_columns *name = td_naming_key(table, old->row);
	uint64_t hash = hash_content(table, old->row);

	for (struct candidate *c = first_with_hash(candidates, hash);
	     search->may_have_grown && c < end && c->hash == hash && c->row.id > old->id; c++)
		if (!c->taken && (c->is_new || c->is_doubted || td_find_change(table, c->row.id)) &&
		    (name || td_may_have_got(search, old->id, c->row.id)) &&
		    td_have_same_cells(searches, table, name ? name : &table->shared, old->row, c->row.row))
			return c;
	return NULL;
}

/* A later row just like `old`, which seems to have stayed: `old` may have taken its place. */
static struct candidate *find_twin(td_merged_table *table, const td_buf *candidates,
                                   const td_identified *old)
{
	const struct candidate *end =
	    TD_ITEMS(candidates, struct candidate) + TD_LENGTH(candidates, struct candidate);
	uint64_t hash = hash_content(table, old->row);

	for (struct candidate *c = first_with_hash(candidates, hash);
	     c < end && c->hash == hash && c->row.id > old->id; c++)
		if (c->stayed && td_is_alike(table, old->row, c->row.row))
			return c;
	return NULL;
}

/* `quick`: nothing has moved or is in doubt, so equal text means equal rows. False if there is
 * nothing to do.
 */
static bool survey(const struct td_search *search, bool quick, td_buf *displaced,
                   td_buf *candidates, td_pool *pool)
{
	td_merged_table *table = search->table;

	for (size_t i = 0; i < TD_LENGTH(&search->base, td_identified); i++) {
		const td_identified *old = &TD_ITEMS(&search->base, td_identified)[i],
		                    *now = td_find_id(&search->side, old->id);

		if (!(quick && now && td_same(old->row, now->row)) && !td_find_change(table, old->id) &&
		    td_is_displaced(search, old))
			TD_PUSH(displaced, *old);
	}
	for (size_t i = 0; displaced->len && i < TD_LENGTH(&search->side, td_identified); i++) {
		const td_identified *now = &TD_ITEMS(&search->side, td_identified)[i],
		                    *old = td_find_id(&search->base, now->id);
		struct candidate candidate = {.row = *now, .is_new = !old};

		candidate.stayed = old && ((quick && td_same(old->row, now->row)) ||
		                           td_is_alike(table, old->row, now->row));
		if (candidate.stayed && !td_both_added(search, now->id))
			continue;
		candidate.hash = hash_content(table, now->row);
		candidate.taken = candidate.stayed || is_destination(table, now->id);
		TD_PUSH(candidates, candidate);
	}
	pool->failed |= candidates->failed || displaced->failed;
	if (!candidates->len || pool->failed)
		return false;
	qsort(candidates->data, TD_LENGTH(candidates, struct candidate), sizeof(struct candidate),
	      compare_candidates);
	return true;
}

/* Returns whether it found any. */
static bool find_moves(const td_buf *searches, const struct td_search *search, bool quick,
                       td_pool *pool)
{
	td_buf candidates = {0}, displaced = {0};
	td_merged_table *table = search->table;
	bool any = false, work = survey(search, quick, &displaced, &candidates, pool);

	/* From the top, where a chain of moves ends in a new id. */
	for (size_t i = TD_LENGTH(&displaced, td_identified); work && i--;) {
		const td_identified *old = &TD_ITEMS(&displaced, td_identified)[i];
		struct candidate *found = find_destination(searches, search, &candidates, old);

		if (found && td_has_moved(searches, search, old, found->row.row) &&
		    !find_twin(table, &candidates, old)) {
			td_add_change(table, old->id, found->row.id);
			any = found->taken = true;
		}
	}
	pool->failed |= table->id_changes.failed;
	td_buf_free(&candidates);
	td_buf_free(&displaced);
	return any && !pool->failed;
}

/* If the old row has left, the one in its place may have come from a lower id. */
static void mark_doubted(td_merged_table *table, const td_buf *candidates, const td_identified *now)
{
	const struct candidate *end =
	    TD_ITEMS(candidates, struct candidate) + TD_LENGTH(candidates, struct candidate);
	uint64_t hash = hash_content(table, now->row);

	for (struct candidate *c = first_with_hash(candidates, hash); c < end && c->hash == hash; c++)
		c->is_doubted |= c->row.id == now->id;
}

static bool is_doubted(const struct td_search *search, const td_identified *row)
{
	return td_find_doubt(search->table, search->which,
	                     td_row_cell(row->row, (size_t)search->table->id_column));
}

static void doubt_twins(const struct td_search *search, const td_buf *candidates,
                        const td_identified *old, td_buf *doubts)
{
	for (struct candidate *c; (c = find_twin(search->table, candidates, old));) {
		td_doubt doubt = {c->row.id, c->row.row, c->row.row};

		c->stayed = false;
		if (!is_doubted(search, &c->row))
			TD_PUSH(doubts, doubt);
	}
}

/* Returns whether it found new ones. */
static bool find_doubts(const td_buf *searches, const struct td_search *search, bool quick,
                        td_pool *pool)
{
	td_buf candidates = {0}, displaced = {0}, doubts = {0}, values = {0};
	td_merged_table *table = search->table;
	bool any, work = survey(search, quick, &displaced, &candidates, pool);

	for (size_t i = 0; work && i < TD_LENGTH(&candidates, struct candidate); i++)
		if (!TD_ITEMS(&candidates, struct candidate)[i].stayed)
			td_add_values(&values, table, TD_ITEMS(&candidates, struct candidate)[i].row.row);
	td_sort_values(&values);
	for (size_t i = TD_LENGTH(&displaced, td_identified); work && i--;) {
		const td_identified *old = &TD_ITEMS(&displaced, td_identified)[i],
		                    *now = td_find_id(&search->side, old->id),
		                    *other = td_find_id(&search->other, old->id);
		const struct candidate *found = find_destination(searches, search, &candidates, old);

		doubt_twins(search, &candidates, old, &doubts);
		if (!now || (other && td_same(other->row, now->row) && !td_same(old->row, now->row)))
			continue;
		if (!is_doubted(search, old)) {
			td_doubt doubt = {old->id, old->row, now->row};

			if (!td_is_doubtful(searches, search, old, now->row, found ? &found->row.row : NULL) &&
			    !td_values_have_left(&values, table, old->row, now->row))
				continue;
			TD_PUSH(&doubts, doubt);
		}
		mark_doubted(table, &candidates, now);
	}
	td_add_doubts(table, search->which, &doubts);
	pool->failed |= table->doubts[search->which].failed || values.failed;
	any = doubts.len;
	td_buf_free(&candidates);
	td_buf_free(&displaced);
	td_buf_free(&doubts);
	td_buf_free(&values);
	return any && !pool->failed;
}

/* The other side's own new rows step aside from the ids that moved rows take. */
static int make_room(td_merge *merge, const struct td_search *search, int other, tdata_error *err)
{
	td_merged_table *table = search->table;
	td_buf moves = {0};
	int status;

	td_buf_addbuf(&moves, &table->id_changes);
	status = td_buf_check(&moves, err);
	for (size_t i = 0; !status && i < TD_LENGTH(&moves, td_id_change); i++) {
		td_id_change move = TD_ITEMS(&moves, td_id_change)[i];

		td_report_change(merge, table, move, other, "as in an earlier merge");
		if (td_find_id(&search->other, move.to) && !td_find_id(&search->base, move.to)) {
			td_id_change aside = {move.to, td_free_id(merge, table)};

			td_add_change(table, aside.from, aside.to);
			td_report_change(merge, table, aside, other, "both sides added this id");
		}
	}
	td_buf_free(&moves);
	return status;
}

/* Of a version that is no side of the merge, and has its own columns. */
static int index_version(const td_merged_table *table, const td_document *document, td_buf *index,
                         tdata_error *err)
{
	td_merged_table version = {
	    .sides = {td_document_table(document, table->any->schema, table->any->name)}};

	if (!version.sides[TD_BASE])
		return 0;
	version.id_column =
	    td_position_of(&version.sides[TD_BASE]->columns, table->columns.items[table->id_column]);
	return version.id_column < 0 ? 0 : td_index_ids(&version, TD_BASE, index, err);
}

static int64_t last_id(const td_buf *index)
{
	return index->len ? TD_ITEMS(index, td_identified)[TD_LENGTH(index, td_identified) - 1].id
	                  : INT64_MIN;
}

static int prepare(td_merge *merge, int side, td_buf *searches, tdata_error *err)
{
	const td_lineage *lineage = &merge->lineages[side];

	for (size_t i = 0; lineage->kind != TD_EDITED_LINE && i < TD_TABLE_COUNT(merge); i++) {
		td_merged_table *table = &TD_TABLES(merge)[i];
		struct td_search search = {table, side, lineage};
		int status;

		if (table->id_column < 0 || table->pinned || !table->sides[TD_BASE] || !table->sides[side])
			continue;
		status = td_index_ids(table, TD_BASE, &search.base, err) ||
		         td_index_ids(table, side, &search.side, err) ||
		         td_index_ids(table, TD_OTHER(side), &search.other, err) ||
		         index_version(table, &lineage->fork, &search.fork, err);
		for (size_t j = 0; !status && j < lineage->join_count; j++)
			status = index_version(table, &lineage->joins[j].base, &search.join_bases[j], err) ||
			         index_version(table, &lineage->joins[j].rival, &search.rivals[j], err) ||
			         td_index_arrivals(merge, &search, j, err);
		if (status) {
			free_search(&search);
			return -1;
		}
		search.may_have_grown = td_has_history(&search) || lineage->kind == TD_UNRELATED_LINE ||
		                        last_id(&search.side) > last_id(&search.base);
		TD_PUSH(searches, search);
	}
	return td_buf_check(searches, err);
}

int td_follow_moves(td_merge *merge, int side, tdata_error *err)
{
	td_buf list = {0};
	int status = prepare(merge, side, &list, err);
	struct td_search *searches = TD_ITEMS(&list, struct td_search);
	size_t count = TD_LENGTH(&list, struct td_search);
	bool any = false, more = !status;

	while (more) {
		more = false;
		for (size_t i = 0; i < count; i++)
			if (searches[i].may_have_grown && find_moves(&list, &searches[i], !any, &merge->pool))
				any = more = true;
	}
	/* A doubt spreads to the rows that refer to the row. */
	for (bool quick = !any, again = !status; again; quick = false) {
		again = false;
		for (size_t i = 0; i < count; i++)
			if (!searches[i].table->bookkeeping &&
			    find_doubts(&list, &searches[i], quick, &merge->pool))
				again = true;
	}
	if (any)
		status = td_apply_changes(merge, TD_BASE, err);
	for (size_t i = 0; any && !status && i < count; i++)
		status = make_room(merge, &searches[i], TD_OTHER(side), err);
	if (any && !status)
		status = td_apply_changes(merge, TD_OTHER(side), err);
	td_forget_changes(merge);
	for (size_t i = 0; i < count; i++)
		free_search(&searches[i]);
	td_buf_free(&list);
	return status ? -1 : td_pool_check(&merge->pool, err);
}
