/*
 * An earlier merge may have given a row of the base another id on one side: the second
 * commit of a rebase still calls it by its old id, which another row now has. Such a
 * row is followed only where that is certain. Any other change to a row may be an edit
 * or a stranger under its id, and is a doubt unless something rules the stranger out.
 */
#include "merge/renumber/moves.h"

#include "base/hash.h"
#include "merge/extras.h"
#include "merge/links.h"
#include "merge/renumber/doubts.h"
#include "merge/renumber/stamps.h"

/* Rows that refer to each other need a round for each step; the rest are left in doubt. */
#define MOST_ROUNDS 16
#define IN_DOUBT INT64_MIN

struct sighting {
	uint64_t content;
	const td_past_row *past;
};

/* In one table of one side. */
struct search {
	td_merged_table *table;
	int side, stamp;
	td_buf base, now, other; /* of td_identified */
	td_buf changed;          /* the rows of `base` that are not just so in `now` */
	td_buf arrivals;         /* of td_arrival */
	td_buf sightings;        /* by content; only where the line does not start from the base */
	td_buf twins;            /* of uint64_t: contents that could not be placed */
};

struct following {
	td_merge *merge;
	td_buf searches;
	bool any_changes; /* else equal text means equal rows */
	bool has_first;
	td_document first; /* the first version of all, by id */
};

static uint64_t content_of(const struct search *search, td_span row, bool is_base)
{
	return td_hash_cells(search->table, &search->table->shared, row, is_base);
}

static bool refers_to_doubt(const struct search *search, td_span row)
{
	td_merged_table *table = search->table;

	for (int column = 0; table->links.len && column < (int)table->columns.count; column++)
		if (column != table->id_column &&
		    td_find_doubt(td_origin_of(table, column, row), search->side,
		                  td_row_cell(row, (size_t)column)))
			return true;
	return false;
}

/* No line can have added an id that they all started with. */
static bool is_original(struct following *following, const td_merged_table *table,
                        const td_identified *old)
{
	const td_past *past = &following->merge->past;
	const td_table *rows;
	td_columns key;
	td_list name = {&table->columns.items[table->id_column], 1};
	tdata_error ignored;

	if (!following->has_first && past->read &&
	    past->read(past->context, TD_BASE, 0, &following->first, &ignored))
		td_document_free(&following->first);
	following->has_first = true;
	rows = td_document_table(&following->first, table->any->schema, table->any->name);
	if (!rows || !td_columns_find(&key, &rows->columns, &name, &following->first.pool))
		return false;
	for (size_t low = 0, high = TD_ROW_COUNT(rows); low < high;) {
		size_t middle = (low + high) / 2;
		int order = td_compare_cells(td_row_cell(TD_ROWS(rows)[middle], (size_t)key.positions[0]),
		                             td_row_cell(old->row, (size_t)table->id_column));

		if (!order)
			return true;
		if (order < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return false;
}

static bool keeps_unique_value(const struct search *search, td_span old, const td_identified *now)
{
	TD_EACH (const td_unique, unique, &search->table->uniques) {
		uint64_t value = td_hash_cells(search->table, &unique->columns, old, true);

		if (now && value && td_hash_key(&unique->columns, old) &&
		    value == td_hash_cells(search->table, &unique->columns, now->row, false))
			return true;
	}
	return false;
}

/* False if its stamp does not tell where the row is. */
static bool place_by_stamp(const struct search *search, const td_identified *old,
                           const td_identified *now, int64_t *id)
{
	td_arrival wanted = {td_stamp_of(search->stamp, old->row)};
	const td_arrival *found =
	    td_buf_find(&search->arrivals, &wanted, sizeof(wanted), td_compare_hashes);
	bool kept = now && td_stamp_of(search->stamp, now->row) == wanted.stamp;

	*id = found ? found->id : old->id;
	if (!wanted.stamp || !found)
		return wanted.stamp && (kept || !now);
	return !kept && ((const char *)(found + 1) == search->arrivals.data + search->arrivals.len ||
	                 found[1].stamp != wanted.stamp);
}

/* Where and when the line had just this row, if under one id only. Returns whether it ever did. */
static bool find_sighting(const struct search *search, const td_identified *old, td_past_row *seen)
{
	struct sighting wanted = {content_of(search, old->row, true)};
	const struct sighting *at =
	    td_buf_find(&search->sightings, &wanted, sizeof(wanted), td_compare_hashes);
	const char *end = at ? search->sightings.data + search->sightings.len : NULL;

	if (!at)
		return false;
	for (*seen = *at->past; (const char *)at < end && at->content == wanted.content; at++)
		if (at->past->id != seen->id)
			seen->id = IN_DOUBT;
		else if (at->past->version > seen->version)
			seen->version = at->past->version;
	return true;
}

static bool may_be_replaced(const struct search *search, td_past_row seen)
{
	const td_buf *past = &search->table->past[search->side];
	const td_past_row *at = td_buf_find(past, &seen, sizeof(seen), td_compare_ids);

	for (; at && (const char *)at < past->data + past->len && at->id == seen.id; at++)
		if (at->version > seen.version && at->may_replace)
			return true;
	return false;
}

static bool has_twin_in_doubt(const struct search *search, uint64_t content)
{
	return td_buf_find(&search->twins, &content, sizeof(content), td_compare_hashes);
}

/* The id that the base's row has on the side, its own if it is gone, or IN_DOUBT. */
static int64_t place(struct following *following, const struct search *search,
                     const td_identified *old)
{
	const td_identified *now = td_find_id(&search->now, old->id), *other;
	td_past_row seen = {old->id};
	bool is_adrift;
	uint64_t content;
	int64_t id;

	if (place_by_stamp(search, old, now, &id))
		return id;
	is_adrift = refers_to_doubt(search, old->row);
	content = content_of(search, old->row, true);
	other = td_find_id(&search->other, old->id);
	if (!is_adrift && now &&
	    ((content == content_of(search, now->row, false) && !has_twin_in_doubt(search, content)) ||
	     (other && !td_same(other->row, old->row) && td_same(other->row, now->row)) ||
	     keeps_unique_value(search, old->row, now)))
		return old->id;
	if (search->sightings.len && !find_sighting(search, old, &seen)) {
		if (!now)
			return old->id;
		seen.id = IN_DOUBT;
	}
	if (seen.id != IN_DOUBT && !is_adrift && !has_twin_in_doubt(search, content) &&
	    (!may_be_replaced(search, seen) ||
	     keeps_unique_value(search, old->row, td_find_id(&search->now, seen.id))))
		return seen.id;
	return is_original(following, search->table, old) ? old->id : IN_DOUBT;
}

static const td_buf *rows_to_place(const struct following *following, const struct search *search)
{
	return following->any_changes ? &search->base : &search->changed;
}

/* Returns whether the moves differ from those of the last round. */
static bool find_moves(struct following *following, const struct search *search)
{
	td_buf moves = {0}, *last = &search->table->id_changes;
	const td_buf *rows = rows_to_place(following, search);
	bool differ;

	TD_EACH (const td_identified, old, rows) {
		td_id_change move = {old->id, old->id};

		if (!td_find_doubt(search->table, search->side,
		                   td_row_cell(old->row, (size_t)search->table->id_column)))
			move.to = place(following, search, old);
		if (move.to != move.from && move.to != IN_DOUBT)
			TD_PUSH(&moves, move);
	}
	differ = !td_buf_equal(&moves, last);
	following->any_changes |= differ;
	td_buf_free(last);
	*last = moves;
	return differ;
}

/* Two rows cannot have gone to one id, nor a row to an id whose own row has not left. */
static bool is_contested(const struct search *search, const td_buf *destinations, int64_t to)
{
	const int64_t *first = td_buf_find(destinations, &to, sizeof(to), td_compare_ids);

	return (td_find_id(&search->base, to) && !td_find_change(search->table, to)) ||
	       (first && (const char *)(first + 1) < destinations->data + destinations->len &&
	        first[1] == to);
}

/* Returns whether it found new ones. Those rows move no more. */
static bool find_doubts(struct following *following, struct search *search)
{
	td_merged_table *table = search->table;
	td_buf doubts = {0}, destinations = {0}, twins = {0};
	const td_buf *rows = rows_to_place(following, search);
	bool any;

	TD_EACH (const td_id_change, move, &table->id_changes)
		TD_PUSH(&destinations, move->to);
	td_buf_sort(&destinations, sizeof(int64_t), td_compare_ids);
	TD_EACH (const td_identified, old, rows) {
		int64_t id =
		    td_find_doubt(table, search->side, td_row_cell(old->row, (size_t)table->id_column))
		        ? old->id
		        : place(following, search, old);
		const td_identified *now;
		td_doubt doubt = {old->id, old->row};
		uint64_t content;

		if (id == old->id || (id != IN_DOUBT && !is_contested(search, &destinations, id)))
			continue;
		if ((now = td_find_id(&search->now, old->id)))
			doubt.now = now->row;
		content = content_of(search, old->row, true);
		TD_PUSH(&doubts, doubt);
		if (search->sightings.len)
			TD_PUSH(&twins, content);
	}
	any = doubts.len;
	td_buf_addbuf(&search->twins, &twins);
	td_buf_sort(&search->twins, sizeof(uint64_t), td_compare_hashes);
	td_buf_addbuf(&table->doubts[search->side], &doubts);
	td_buf_sort(&table->doubts[search->side], sizeof(td_doubt), td_compare_ids);
	following->merge->pool.failed |=
	    table->doubts[search->side].failed || search->twins.failed || destinations.failed;
	following->any_changes |= any;
	if (any && table->id_changes.len)
		find_moves(following, search);
	td_buf_free(&doubts);
	td_buf_free(&destinations);
	td_buf_free(&twins);
	return any && !following->merge->pool.failed;
}

/* The other side's own new rows step aside from the ids that moved rows take. */
static void make_room(td_merge *merge, const struct search *search)
{
	td_merged_table *table = search->table;
	int other = TD_OTHER(search->side);
	td_buf moves = {0};

	td_buf_addbuf(&moves, &table->id_changes);
	merge->pool.failed |= moves.failed;
	TD_EACH (const td_id_change, move, &moves) {
		td_report_change(merge, table, *move, other, "as in an earlier merge");
		if (td_find_id(&search->other, move->to) && !td_find_id(&search->base, move->to)) {
			td_id_change aside = {move->to, td_free_id(merge, table)};

			td_add_change(table, aside);
			td_report_change(merge, table, aside, other, "both sides added this id");
		}
	}
	td_buf_free(&moves);
}

static int find_changed(struct search *search, tdata_error *err)
{
	const td_identified *now = TD_ITEMS(&search->now, td_identified);
	size_t count = TD_LENGTH(&search->now, td_identified), at = 0;

	TD_EACH (const td_identified, old, &search->base) {
		while (at < count && now[at].id < old->id)
			at++;
		if (at == count || !td_same(now[at].row, old->row))
			TD_PUSH(&search->changed, *old);
	}
	return td_buf_check(&search->changed, err);
}

static int prepare(const td_merge *merge, struct search *search, tdata_error *err)
{
	td_merged_table *table = search->table;

	search->stamp = td_stamp_column(table);
	if (td_index_ids(table, table->sides[TD_BASE], &search->base, err) ||
	    td_index_ids(table, table->sides[search->side], &search->now, err) ||
	    td_index_ids(table, table->sides[TD_OTHER(search->side)], &search->other, err) ||
	    find_changed(search, err) ||
	    (search->stamp >= 0 &&
	     td_find_arrivals(search->stamp, &search->base, &search->now, &search->arrivals, err)))
		return -1;
	if (!table->has_line[search->side] || merge->past.lines[search->side].from_base)
		return 0;
	TD_EACH (const td_past_row, past, &table->past[search->side]) {
		struct sighting sighting = {content_of(search, past->row, false), past};

		TD_PUSH(&search->sightings, sighting);
	}
	td_buf_sort(&search->sightings, sizeof(struct sighting), td_compare_hashes);
	return td_buf_check(&search->sightings, err);
}

static int follow(struct following *following, int side, tdata_error *err)
{
	td_merge *merge = following->merge;
	bool again = true;

	for (int round = 0; again && round < MOST_ROUNDS; round++) {
		again = false;
		TD_EACH (const struct search, search, &following->searches)
			if (search->sightings.len || search->arrivals.len)
				again |= find_moves(following, search);
	}
	do {
		again = false;
		TD_EACH (struct search, search, &following->searches)
			again |= find_doubts(following, search);
	} while (again);
	if (td_apply_changes(merge, TD_BASE, err))
		return -1;
	TD_EACH (const struct search, search, &following->searches)
		make_room(merge, search);
	return td_apply_changes(merge, TD_OTHER(side), err);
}

/* A line that starts from the base and brings no new id has only edits. */
static bool may_have_moves(const td_line *line, const td_merged_table *table, int side)
{
	TD_EACH (const td_past_row, past, &table->past[side])
		if (past->may_replace || (table->has_line[side] && !line->from_base))
			return !line->only_edited;
	return false;
}

int td_follow_moves(td_merge *merge, int side, tdata_error *err)
{
	struct following following = {merge};
	bool any = false;
	int status = 0;

	TD_EACH (td_merged_table, table, &merge->tables) {
		struct search search = {table, side};

		if (!td_may_renumber(table) || table->bookkeeping || !table->sides[TD_BASE] ||
		    !table->sides[side])
			continue;
		any |= may_have_moves(&merge->past.lines[side], table, side);
		TD_PUSH(&following.searches, search);
	}
	status = td_buf_check(&following.searches, err);
	TD_EACH (struct search, search, &following.searches)
		if (any && !status)
			status = prepare(merge, search, err);
	if (any && !status)
		status = follow(&following, side, err);
	td_forget_changes(merge);
	TD_EACH (struct search, search, &following.searches) {
		td_buf *parts[] = {&search->base,     &search->changed,   &search->now,  &search->other,
		                   &search->arrivals, &search->sightings, &search->twins};

		for (size_t i = 0; i < TD_COUNT(parts); i++)
			td_buf_free(parts[i]);
	}
	td_buf_free(&following.searches);
	td_document_free(&following.first);
	return status ? -1 : td_pool_check(&merge->pool, err);
}
