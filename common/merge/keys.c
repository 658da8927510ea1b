/*
 * Each side's file keeps its own keys, so only a mixture can break one. The rows
 * involved go back to the favoured side's version, until nothing is broken; at
 * worst that gives the favoured file itself. Where the two outcomes then differ
 * is the conflict, and taking either side throughout is a sound resolution.
 *
 * The exception is a key that only one side has. The other's own rows may break
 * it, and then the merge cannot be settled in that side's favour.
 */
#include "merge/keys.h"

#include <stdlib.h>

#include "base/hash.h"
#include "merge/links.h"

/* Some cells of a row, hashed. `entry` is NULL for a row on which the sides agree. */
struct tuple {
	uint64_t hash;
	td_entry *entry;
};

struct pass {
	td_merge *merge;
	int favour;
	bool changed;
	const char *broken; /* a new key that the favoured side's own rows break */
	td_buf tuples;
};

static int compare_tuples(const void *a, const void *b)
{
	uint64_t x = ((const struct tuple *)a)->hash, y = ((const struct tuple *)b)->hash;

	return (x > y) - (x < y);
}

uint64_t td_hash_key(const td_columns *columns, td_span row)
{
	uint64_t hash = TD_HASH_START;

	for (size_t i = 0; i < columns->count; i++) {
		td_span cell = td_row_cell(row, (size_t)columns->positions[i]);

		if (td_is_null(cell) || td_is_default(cell))
			return 0;
		cell = td_unquoted(cell);
		hash = td_hash(td_hash(hash, cell.text, cell.len), "\n", 1);
	}
	return td_hash_finish(hash) | 1;
}

static void add_tuple(struct pass *pass, const td_columns *columns, td_span row, td_entry *entry)
{
	struct tuple tuple = {row.text ? td_hash_key(columns, row) : 0, entry};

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
	struct tuple wanted = {row.text ? td_hash_key(columns, row) : 0},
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

static void note_broken(struct pass *pass, const td_merged_table *table, const td_columns *columns,
                        td_span row)
{
	td_buf key = {0};

	if (pass->broken || !td_will_write(pass->merge, table->any->file))
		return;
	td_add_key(&key, columns, &table->columns, row);
	pass->broken = td_pool_printf(&pass->merge->pool, "%s (%s)", table->any->sql, td_buf_str(&key));
	td_buf_free(&key);
}

static void check_unique(struct pass *pass, const td_merged_table *table, const td_columns *unique)
{
	static const char why[] = "a unique value is taken twice in";
	td_entry *entries = TD_ITEMS(&table->entries, td_entry);
	bool any_mixed = table->has_new_unique;
	struct tuple *tuples;
	size_t count;

	td_buf_reset(&pass->tuples);
	for (size_t i = 0; i < TD_LENGTH(&table->entries, td_entry); i++) {
		td_span row = entries[i].result[pass->favour];

		add_tuple(pass, unique, row, &entries[i]);
		any_mixed |= row.text && !td_same(row, entries[i].sides[TD_OURS]) &&
		             !td_same(row, entries[i].sides[TD_THEIRS]);
	}
	/* Under an old key, only a row of both sides' cells can clash with one that both sides have. */
	for (size_t i = 0; any_mixed && i < TD_LENGTH(&table->rows, td_span); i++)
		add_tuple(pass, unique, TD_ITEMS(&table->rows, td_span)[i], NULL);
	count = sort_tuples(pass);
	tuples = TD_ITEMS(&pass->tuples, struct tuple);
	for (size_t i = 0; i < count; i++) {
		td_span row;

		if (!tuples[i].entry || !((i && tuples[i - 1].hash == tuples[i].hash) ||
		                          (i + 1 < count && tuples[i + 1].hash == tuples[i].hash)))
			continue;
		row = tuples[i].entry->result[pass->favour];
		give_way(pass, tuples[i].entry, why, table, unique, table, row);
		if (table->has_new_unique)
			note_broken(pass, table, unique, row);
	}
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

/* The side without this key was free to delete parents, and to refer to none. */
static void check_new_link(struct pass *pass, const td_merged_table *table, const td_link *link)
{
	const td_merged_table *target = link->target;
	const td_span *rows = TD_ITEMS(&table->rows, td_span);
	bool any_lost = find_lost_parents(pass, link);

	for (size_t i = 0; any_lost && i < TD_LENGTH(&table->rows, td_span); i++) {
		td_span row = rows[i].text
		                  ? rows[i]
		                  : TD_ITEMS(&table->entries, td_entry)[rows[i].len].result[pass->favour];
		const struct tuple *parent = find_tuple(pass, &link->columns, row);

		if (!parent)
			continue;
		give_way(pass, parent->entry, "one side took it away, and the other refers to it from",
		         table, &link->columns, table, row);
		note_broken(pass, table, &link->columns, row);
	}
	td_buf_reset(&pass->tuples);
	for (size_t i = 0; i < TD_LENGTH(&target->rows, td_span); i++)
		add_tuple(pass, &link->target_columns, TD_ITEMS(&target->rows, td_span)[i], NULL);
	for (size_t i = 0; i < TD_LENGTH(&target->entries, td_entry); i++)
		add_tuple(pass, &link->target_columns,
		          TD_ITEMS(&target->entries, td_entry)[i].result[pass->favour], NULL);
	sort_tuples(pass);
	for (size_t i = 0; i < TD_LENGTH(&table->entries, td_entry); i++) {
		td_entry *child = &TD_ITEMS(&table->entries, td_entry)[i];
		td_span row = child->result[pass->favour], old = child->sides[TD_BASE];

		if (!row.text || !td_hash_key(&link->columns, row) ||
		    find_tuple(pass, &link->columns, row) ||
		    (old.text && !td_compare_rows(&link->columns, old, row)))
			continue;
		give_way(pass, child, "a new foreign key finds no parent for it in", target, &link->columns,
		         table, row);
		note_broken(pass, table, &link->columns, row);
	}
}

static void check_table(struct pass *pass, const td_merged_table *table)
{
	const td_link *links = TD_ITEMS(&table->links, td_link);

	for (size_t i = 0; table->entries.len && i < TD_LENGTH(&table->uniques, td_columns); i++)
		check_unique(pass, table, &TD_ITEMS(&table->uniques, td_columns)[i]);
	for (size_t i = 0; i < TD_LENGTH(&table->links, td_link); i++) {
		if (links[i].is_dropped)
			continue;
		if (table->entries.len)
			check_link(pass, table, &links[i]);
		if (links[i].is_new)
			check_new_link(pass, table, &links[i]);
	}
}

int td_enforce_keys(td_merge *merge, tdata_error *err)
{
	struct pass pass = {merge};
	const char *broken[TD_SIDES] = {0};

	for (pass.favour = TD_OURS; pass.favour <= TD_THEIRS; pass.favour++) {
		do {
			pass.changed = false;
			pass.broken = NULL;
			for (size_t i = 0; i < TD_TABLE_COUNT(merge); i++)
				check_table(&pass, &TD_TABLES(merge)[i]);
		} while (pass.changed && !merge->pool.failed);
		broken[pass.favour] = pass.broken;
	}
	td_buf_free(&pass.tuples);
	if (broken[merge->favour]) {
		td_fail(err, "cannot settle for %s: %s breaks a key that %s added",
		        merge->labels[merge->favour], broken[merge->favour],
		        merge->labels[TD_OTHER(merge->favour)]);
		return td_hint(err, "Settle for the other side, or resolve the conflicts by hand.");
	}
	return td_pool_check(&merge->pool, err);
}
