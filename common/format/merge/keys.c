/*
 * Each side's file keeps its own keys, so only a mixture can break one. The rows
 * involved go back to the favoured side's version, until nothing is broken; at
 * worst that gives the favoured file itself. Where the two outcomes then differ
 * is the conflict, and taking either side throughout is a sound resolution.
 */
#include <stdlib.h>

#include "format/merge/internal.h"

/* Some cells of a row, hashed. `entry` is NULL for a row on which the sides agree. */
struct tuple {
	uint64_t hash;
	td_entry *entry;
};

struct pass {
	td_merge *merge;
	int favour;
	bool changed;
	td_buf tuples;
};

static int compare_tuples(const void *a, const void *b)
{
	uint64_t x = ((const struct tuple *)a)->hash, y = ((const struct tuple *)b)->hash;

	return (x > y) - (x < y);
}

static void add_tuple(struct pass *pass, const td_columns *columns, td_span row, td_entry *entry)
{
	struct tuple tuple = {row.text ? td_hash_cells(columns, row) : 0, entry};

	if (tuple.hash)
		TD_PUSH(&pass->tuples, tuple);
}

static size_t sort_tuples(struct pass *pass)
{
	size_t count = TD_LENGTH(&pass->tuples, struct tuple);

	pass->merge->pool.failed |= pass->tuples.failed;
	if (count)
		qsort(pass->tuples.data, count, sizeof(struct tuple), compare_tuples);
	return count;
}

/* The first of those with this row's hash, or NULL. */
static struct tuple *find_tuple(const struct pass *pass, const td_columns *columns, td_span row)
{
	struct tuple wanted = {row.text ? td_hash_cells(columns, row) : 0},
	             *first = TD_ITEMS(&pass->tuples, struct tuple);
	struct tuple *found = wanted.hash && first
	                          ? bsearch(&wanted, first, TD_LENGTH(&pass->tuples, struct tuple),
	                                    sizeof(wanted), compare_tuples)
	                          : NULL;

	while (found && found > first && found[-1].hash == wanted.hash)
		found--;
	return found;
}

static void give_way(struct pass *pass, td_entry *entry, const char *why,
                     const td_merged_table *named, const td_columns *columns,
                     const td_merged_table *owner, td_span row)
{
	td_pool *pool = &pass->merge->pool;
	td_buf key = {0};

	if (!entry || td_same(entry->result[pass->favour], entry->sides[pass->favour]))
		return;
	td_add_key(&key, columns, &owner->columns, row);
	if (!entry->conflict)
		entry->conflict =
		    td_pool_printf(pool, "%s %s (%s)", why, named->any->sql, td_buf_str(&key));
	entry->result[pass->favour] = entry->sides[pass->favour];
	pass->changed = true;
	td_buf_free(&key);
}

static void check_unique(struct pass *pass, const td_merged_table *table, const td_columns *unique)
{
	static const char why[] = "a unique value is taken twice in";
	td_entry *entries = TD_ITEMS(&table->entries, td_entry);
	bool any_mixed = false;
	struct tuple *tuples;
	size_t count;

	td_buf_reset(&pass->tuples);
	for (size_t i = 0; i < TD_LENGTH(&table->entries, td_entry); i++) {
		td_span row = entries[i].result[pass->favour];

		add_tuple(pass, unique, row, &entries[i]);
		any_mixed |= row.text && !td_same(row, entries[i].sides[TD_OURS]) &&
		             !td_same(row, entries[i].sides[TD_THEIRS]);
	}
	/* Only a row made of both sides' cells can clash with one that both sides have. */
	for (size_t i = 0; any_mixed && i < TD_LENGTH(&table->rows, td_span); i++)
		add_tuple(pass, unique, TD_ITEMS(&table->rows, td_span)[i], NULL);
	count = sort_tuples(pass);
	tuples = TD_ITEMS(&pass->tuples, struct tuple);
	for (size_t i = 0; i < count; i++)
		if (tuples[i].entry && ((i && tuples[i - 1].hash == tuples[i].hash) ||
		                        (i + 1 < count && tuples[i + 1].hash == tuples[i].hash)))
			give_way(pass, tuples[i].entry, why, table, unique, table,
			         tuples[i].entry->result[pass->favour]);
}

/* Collects the referenced values that a side has and the result lacks. Returns whether there are
 * any. */
static bool find_lost_parents(struct pass *pass, const td_link *link)
{
	td_entry *parents = TD_ITEMS(&link->target->entries, td_entry);
	size_t count = TD_LENGTH(&link->target->entries, td_entry), kept = 0, found;
	struct tuple *tuples;

	td_buf_reset(&pass->tuples);
	for (size_t i = 0; i < count; i++)
		for (int side = TD_OURS; side <= TD_THEIRS; side++)
			add_tuple(pass, &link->target_columns, parents[i].sides[side], &parents[i]);
	found = sort_tuples(pass);
	tuples = TD_ITEMS(&pass->tuples, struct tuple);
	for (size_t i = 0; i < count; i++) {
		struct tuple *first =
		    find_tuple(pass, &link->target_columns, parents[i].result[pass->favour]);

		for (struct tuple *t = first; t && t < tuples + found && t->hash == first->hash; t++)
			t->entry = NULL;
	}
	for (size_t i = 0; i < found; i++)
		if (tuples[i].entry)
			tuples[kept++] = tuples[i];
	td_buf_truncate(&pass->tuples, kept * sizeof(struct tuple));
	return kept;
}

static void check_link(struct pass *pass, const td_merged_table *table, const td_link *link)
{
	if (!find_lost_parents(pass, link))
		return;
	/* A row on which both sides agree has its parent on both, or was an orphan on one already. */
	for (size_t i = 0; i < TD_LENGTH(&table->entries, td_entry); i++) {
		const struct tuple *end =
		    TD_ITEMS(&pass->tuples, struct tuple) + TD_LENGTH(&pass->tuples, struct tuple);
		td_entry *child = &TD_ITEMS(&table->entries, td_entry)[i];
		td_span row = child->result[pass->favour];
		const struct tuple *parent = find_tuple(pass, &link->columns, row);

		if (!parent || !td_link_applies(link, row))
			continue;
		give_way(pass, child, "the other side has no parent for it in", link->target,
		         &link->columns, table, row);
		for (const struct tuple *t = parent; t < end && t->hash == parent->hash; t++)
			if (find_tuple(pass, &link->columns, child->result[pass->favour]) == parent)
				give_way(pass, t->entry, "one side took it away, and the other refers to it from",
				         table, &link->columns, table, row);
	}
}

int td_enforce_keys(td_merge *merge, tdata_error *err)
{
	struct pass pass = {merge};

	for (pass.favour = TD_OURS; pass.favour <= TD_THEIRS; pass.favour++) {
		do {
			pass.changed = false;
			for (size_t i = 0; i < TD_TABLE_COUNT(merge); i++) {
				const td_merged_table *table = &TD_TABLES(merge)[i];

				for (size_t j = 0; table->entries.len && j < TD_LENGTH(&table->uniques, td_columns);
				     j++)
					check_unique(&pass, table, &TD_ITEMS(&table->uniques, td_columns)[j]);
				for (size_t j = 0; table->entries.len && j < TD_LENGTH(&table->links, td_link); j++)
					check_link(&pass, table, &TD_ITEMS(&table->links, td_link)[j]);
			}
		} while (pass.changed && !merge->pool.failed);
	}
	td_buf_free(&pass.tuples);
	return td_pool_check(&merge->pool, err);
}
