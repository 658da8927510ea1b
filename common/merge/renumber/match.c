/*
 * The first round leaves references out, so that rows which refer to each other can be
 * paired. Each later one compares them as the round before has paired their targets.
 */
#include "merge/renumber/match.h"

#include "base/hash.h"
#include "merge/links.h"

/* After these, pairs are only given up, which must come to an end. */
#define FREE_ROUNDS 32

struct candidate {
	uint64_t hash;
	int64_t id;
	td_id_change *pair; /* its own, in `pairs` or `taken` */
};

struct round {
	const td_matching *matching;
	int number;
	td_buf pairs, taken; /* of td_id_change, for each id of `from` and of `onto` */
	td_buf from, onto;   /* of struct candidate */
};

static int compare_candidates(const void *a, const void *b)
{
	const struct candidate *x = a, *y = b;

	return x->hash != y->hash ? td_compare_hashes(a, b) : td_compare_ids(&x->id, &y->id);
}

static void list_ids(const td_merged_table *table, const td_buf *rows, td_buf *pairs,
                     bool with_text)
{
	TD_EACH (const td_identified, row, rows) {
		td_id_change pair = {row->id, TD_UNMATCHED};
		td_span id = td_row_cell(row->row, (size_t)table->id_column);

		if (with_text && !td_cell_integer(id, &(int64_t){0}))
			pair.text = id;
		TD_PUSH(pairs, pair);
	}
	td_buf_sort(pairs, sizeof(td_id_change), td_compare_ids);
}

static void add_candidates(struct round *round, const td_buf *rows, const td_columns *columns,
                           bool one_to_one, bool is_from)
{
	TD_EACH (const td_identified, row, rows) {
		struct candidate candidate = {
		    td_hash_cells(round->matching->table, columns, row->row, is_from), row->id,
		    td_buf_find(is_from ? &round->pairs : &round->taken, &row->id, sizeof(td_id_change),
		                td_compare_ids)};

		if (candidate.pair && candidate.pair->to == TD_UNMATCHED && (candidate.hash || !one_to_one))
			TD_PUSH(is_from ? &round->from : &round->onto, candidate);
	}
}

static bool try_pair(const struct round *round, const struct candidate *from,
                     const struct candidate *onto, bool one_to_one)
{
	const td_matching *matching = round->matching;
	const td_id_change *last = td_find_change(matching->table, from->id);

	if (from->pair->to != TD_UNMATCHED || onto->pair->to != TD_UNMATCHED ||
	    (round->number > FREE_ROUNDS && (!last || last->to != onto->id)) ||
	    (from->id != onto->id && !one_to_one && matching->allows &&
	     !matching->allows(matching->table, from->id, onto->id)))
		return false;
	from->pair->to = onto->id;
	from->pair->text = onto->pair->text;
	onto->pair->to = from->id;
	return true;
}

/* Rows that are all alike: first those with the same id, and then the rest in their order. */
static void pair_group(const struct round *round, const struct candidate *from, size_t from_count,
                       const struct candidate *onto, size_t onto_count, bool one_to_one)
{
	if (one_to_one &&
	    (from[0].id != from[from_count - 1].id || onto[0].id != onto[onto_count - 1].id))
		return;
	for (size_t i = 0, j = 0; i < from_count; i++) {
		while (j < onto_count && onto[j].id < from[i].id)
			j++;
		if (j < onto_count && onto[j].id == from[i].id)
			try_pair(round, &from[i], &onto[j], one_to_one);
	}
	for (size_t i = 0, j = 0; i < from_count; i++) {
		while (j < onto_count && onto[j].pair->to != TD_UNMATCHED)
			j++;
		if (j < onto_count)
			try_pair(round, &from[i], &onto[j], one_to_one);
	}
}

static size_t group_size(const struct candidate *first, size_t left, uint64_t hash)
{
	size_t size = 0;

	while (size < left && first[size].hash == hash)
		size++;
	return size;
}

static void pair_by(td_merge *merge, struct round *round, const td_way *way, bool with_earlier)
{
	const td_matching *matching = round->matching;
	int positions[TD_MOST_COLUMNS];
	td_columns columns = {positions};
	const struct candidate *from, *onto;
	size_t from_left, onto_left;

	for (size_t i = 0; i < way->columns.count; i++)
		if (round->number || !td_is_reference(matching->table, way->columns.positions[i]))
			positions[columns.count++] = way->columns.positions[i];
	td_buf_reset(&round->from);
	td_buf_reset(&round->onto);
	add_candidates(round, &matching->from, &columns, way->one_to_one, true);
	add_candidates(round, &matching->onto, &columns, way->one_to_one, false);
	if (with_earlier) {
		add_candidates(round, &matching->earlier_from, &columns, way->one_to_one, true);
		add_candidates(round, &matching->earlier_onto, &columns, way->one_to_one, false);
	}
	td_buf_sort(&round->from, sizeof(struct candidate), compare_candidates);
	td_buf_sort(&round->onto, sizeof(struct candidate), compare_candidates);
	merge->pool.failed |= round->from.failed || round->onto.failed;
	from = TD_ITEMS(&round->from, struct candidate),
	from_left = TD_LENGTH(&round->from, struct candidate);
	onto = TD_ITEMS(&round->onto, struct candidate),
	onto_left = TD_LENGTH(&round->onto, struct candidate);
	while (from_left && onto_left) {
		uint64_t hash = from->hash < onto->hash ? from->hash : onto->hash;
		size_t from_count = group_size(from, from_left, hash),
		       onto_count = group_size(onto, onto_left, hash);

		if (from_count && onto_count)
			pair_group(round, from, from_count, onto, onto_count, way->one_to_one);
		from += from_count, from_left -= from_count;
		onto += onto_count, onto_left -= onto_count;
	}
}

/* Returns whether the pairs differ from those of the last round. */
static bool play(td_merge *merge, const td_matching *matching, int number)
{
	td_buf *last = &matching->table->id_changes;
	struct round round = {matching, number};
	bool differ;

	list_ids(matching->table, &matching->from, &round.pairs, false);
	list_ids(matching->table, &matching->onto, &round.taken, true);
	for (size_t i = 0; i < matching->way_count; i++) {
		pair_by(merge, &round, &matching->ways[i], false);
		if (matching->earlier_from.len || matching->earlier_onto.len)
			pair_by(merge, &round, &matching->ways[i], true);
	}
	merge->pool.failed |= round.pairs.failed || round.taken.failed;
	differ = !td_buf_equal(&round.pairs, last);
	td_buf_free(last);
	*last = round.pairs;
	td_buf_free(&round.taken);
	td_buf_free(&round.from);
	td_buf_free(&round.onto);
	return differ;
}

int td_match_rows(td_merge *merge, td_buf *matchings, tdata_error *err)
{
	bool again = true;

	merge->pool.failed |= matchings->failed;
	for (int number = 0; again && !merge->pool.failed; number++) {
		again = false;
		TD_EACH (const td_matching, matching, matchings)
			if (!number || matching->table->links.len)
				again |= play(merge, matching, number);
	}
	TD_EACH (td_matching, matching, matchings) {
		td_buf *parts[] = {&matching->from, &matching->onto, &matching->earlier_from,
		                   &matching->earlier_onto};

		for (size_t i = 0; i < TD_COUNT(parts); i++) {
			merge->pool.failed |= parts[i]->failed;
			td_buf_free(parts[i]);
		}
	}
	td_buf_free(matchings);
	return td_pool_check(&merge->pool, err);
}
