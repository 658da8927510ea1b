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

#include "base/hash.h"
#include "base/text.h"
#include "format/quote.h"
#include "merge/conflicts.h"
#include "merge/definitions.h"
#include "merge/links.h"
#include "merge/migrations.h"

#define TAKEN_AWAY "one side took it away, and the other refers to it from"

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

static void add_tuple(struct pass *pass, const td_columns *columns, td_span row, td_entry *entry)
{
	struct tuple tuple = {row.text ? td_hash_key(columns, row) : 0, entry};

	if (tuple.hash)
		TD_PUSH(&pass->tuples, tuple);
}

static size_t sort_tuples(struct pass *pass)
{
	pass->merge->pool.failed |= pass->tuples.failed;
	td_buf_sort(&pass->tuples, sizeof(struct tuple), td_compare_hashes);
	return TD_LENGTH(&pass->tuples, struct tuple);
}

/* The first of those with this row's hash, or NULL. */
static struct tuple *find_tuple(const struct pass *pass, const td_columns *columns, td_span row)
{
	struct tuple wanted = {row.text ? td_hash_key(columns, row) : 0};

	return td_buf_find(&pass->tuples, &wanted, sizeof(wanted), td_compare_hashes);
}

/* A row that takes part in breaking a key. `entry` is NULL if no side changed it. */
struct party {
	const td_merged_table *table;
	td_entry *entry;
};

/* What is wrong: `why` is followed by the table `named`, and by these cells of a row of `owner`. */
struct breach {
	const char *why;
	const td_merged_table *named, *owner;
	const td_columns *columns;
	td_span row;
};

static void add_changes(td_buf *out, td_merge *merge, struct party party, const char *subject)
{
	for (int side = TD_OURS; party.entry && side <= TD_THEIRS; side++) {
		const char *change = td_describe_change(merge, party.table, party.entry, side);

		if (*change)
			td_buf_addf(out, "; %s: %s",
			            subject ? subject : td_name_entry(merge, party.table, party.entry), change);
	}
}

static void give_way(struct pass *pass, struct party party, struct party other,
                     struct breach breach)
{
	td_entry *entry = party.entry;
	td_buf reason = {0};

	if (!entry || entry->choice || td_same(entry->result[pass->favour], entry->sides[pass->favour]))
		return;
	if (!entry->conflict) {
		td_buf_addf(&reason, "%s %s (", breach.why, breach.named->any->sql);
		td_add_key(&reason, breach.columns, &breach.owner->columns, breach.row);
		td_buf_addc(&reason, ')');
		add_changes(&reason, pass->merge, party, "this row");
		add_changes(&reason, pass->merge, other, NULL);
		entry->conflict = td_pool_take(&pass->merge->pool, &reason);
	}
	entry->result[pass->favour] = entry->sides[pass->favour];
	pass->changed = true;
	td_buf_free(&reason);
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

static bool meets(const td_condition *condition, td_span row)
{
	td_span cell = td_row_cell(row, (size_t)condition->column);

	if (td_is_default(cell) || (td_is_null(cell) && !td_is_null(condition->value)))
		return false;
	return !td_compare_loosely(cell, condition->value) != condition->negated;
}

/* Only ASCII letters are folded, so that no two values are wrongly taken for one. */
static void add_indexed(struct pass *pass, const td_unique *unique, td_span row, td_entry *entry)
{
	struct tuple tuple = {TD_HASH_START, entry};

	if (!row.text)
		return;
	for (size_t i = 0; i < unique->condition_count; i++)
		if (!meets(&unique->conditions[i], row))
			return;
	for (size_t i = 0; i < unique->columns.count; i++) {
		td_span cell = td_row_cell(row, (size_t)unique->columns.positions[i]);
		bool caseless = i < 32 && unique->caseless >> i & 1;

		if (td_is_default(cell) || (td_is_null(cell) && !unique->nulls_equal))
			return;
		for (size_t j = 0; j < cell.len; j++) {
			char byte = cell.text[j];

			if (caseless)
				byte = td_lower(byte);
			tuple.hash = td_hash(tuple.hash, &byte, 1);
		}
		tuple.hash = td_hash(tuple.hash, "\n", 1);
	}
	TD_PUSH(&pass->tuples, tuple);
}

static void check_unique(struct pass *pass, const td_merged_table *table, const td_unique *unique)
{
	struct breach breach = {"a unique value is taken twice in", table, table, &unique->columns};
	bool any_mixed = unique->is_new;
	struct tuple *tuples;
	size_t count;

	if (unique->index)
		breach.why =
		    td_pool_printf(&pass->merge->pool, "a unique value is taken twice under index %s of",
		                   td_identifier(&pass->merge->pool, unique->index));
	td_buf_reset(&pass->tuples);
	TD_EACH (td_entry, entry, &table->entries) {
		td_span row = entry->result[pass->favour];

		add_indexed(pass, unique, row, entry);
		any_mixed |= row.text && !td_same(row, entry->sides[TD_OURS]) &&
		             !td_same(row, entry->sides[TD_THEIRS]);
	}
	/* Under an old key, only a row of both sides' cells can clash with one that both sides have. */
	for (size_t i = 0; any_mixed && i < TD_LENGTH(&table->rows, td_span); i++)
		add_indexed(pass, unique, TD_ITEMS(&table->rows, td_span)[i], NULL);
	count = sort_tuples(pass);
	tuples = TD_ITEMS(&pass->tuples, struct tuple);
	for (size_t i = 0; i < count; i++) {
		const struct tuple *rival = i && tuples[i - 1].hash == tuples[i].hash ? &tuples[i - 1]
		                            : i + 1 < count && tuples[i + 1].hash == tuples[i].hash
		                                ? &tuples[i + 1]
		                                : NULL;

		if (!tuples[i].entry || !rival)
			continue;
		breach.row = tuples[i].entry->result[pass->favour];
		give_way(pass, (struct party){table, tuples[i].entry}, (struct party){table, rival->entry},
		         breach);
		if (unique->is_new)
			note_broken(pass, table, &unique->columns, breach.row);
	}
}

static bool is_to_the_key(const td_link *link)
{
	bool whole = link->target->has_key;

	for (size_t i = 0; whole && i < link->target->key.count; i++)
		whole = td_has_position(&link->target_columns, link->target->key.positions[i]);
	return whole;
}

static void strike_out(struct pass *pass, const td_link *link, td_span parent)
{
	struct tuple *first = find_tuple(pass, &link->target_columns, parent);
	const struct tuple *end =
	    TD_ITEMS(&pass->tuples, struct tuple) + TD_LENGTH(&pass->tuples, struct tuple);

	for (struct tuple *t = first; t && t < end && t->hash == first->hash; t++)
		t->entry = NULL;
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
	for (size_t i = 0; i < count; i++)
		strike_out(pass, link, parents[i].result[pass->favour]);
	/* Rows for different periods share a value, so one that no side changed may still have it. */
	if (found && !is_to_the_key(link))
		TD_EACH (const td_span, row, &link->target->rows)
			strike_out(pass, link, *row);
	for (size_t i = 0; i < found; i++)
		if (tuples[i].entry)
			tuples[kept++] = tuples[i];
	td_buf_truncate(&pass->tuples, kept * sizeof(struct tuple));
	return kept;
}

static bool has_value(const td_columns *columns, td_span row, uint64_t hash)
{
	return row.text && td_hash_key(columns, row) == hash;
}

/* Then it is that side's own doing, and not the merge's. */
static bool dangles_on_a_side(const td_link *link, const td_entry *child,
                              const struct tuple *parent)
{
	for (int side = TD_OURS; link->may_dangle && !link->is_new && side <= TD_THEIRS; side++)
		if (has_value(&link->columns, child->sides[side], parent->hash) &&
		    !has_value(&link->target_columns, parent->entry->sides[side], parent->hash))
			return true;
	return false;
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

		if (!parent || !td_link_applies(link, row) || dangles_on_a_side(link, child, parent))
			continue;
		give_way(pass, (struct party){table, child}, (struct party){link->target, parent->entry},
		         (struct breach){"the other side has no parent for it in", link->target, table,
		                         &link->columns, row});
		for (const struct tuple *t = parent; t < end && t->hash == parent->hash; t++)
			if (find_tuple(pass, &link->columns, child->result[pass->favour]) == parent)
				give_way(pass, (struct party){link->target, t->entry}, (struct party){table, child},
				         (struct breach){TAKEN_AWAY, table, table, &link->columns, row});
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
		give_way(pass, (struct party){target, parent->entry}, (struct party){0},
		         (struct breach){TAKEN_AWAY, table, table, &link->columns, row});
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
		give_way(pass, (struct party){table, child}, (struct party){0},
		         (struct breach){"a new foreign key finds no parent for it in", target, table,
		                         &link->columns, row});
		note_broken(pass, table, &link->columns, row);
	}
}

static bool has_effect(const td_migration_effects *migrations, const td_merged_table *table,
                       const char *effect)
{
	return td_has_effect(&migrations->effects[TD_OURS], table->any->sql, effect) ||
	       td_has_effect(&migrations->effects[TD_THEIRS], table->any->sql, effect);
}

/* A provisional merge leaves alone the keys that migrations added, and those of rows that they
 * added or took. */
static void check_table(struct pass *pass, const td_merged_table *table)
{
	const td_migration_effects *migrations = pass->merge->provisional;
	bool has_made_rows = migrations && has_effect(migrations, table, TD_ADDED_ROWS);

	TD_EACH (const td_unique, unique, &table->uniques)
		if (table->entries.len && !has_made_rows && !(migrations && unique->is_new))
			check_unique(pass, table, unique);
	TD_EACH (const td_link, link, &table->links) {
		if (link->is_dropped || has_made_rows ||
		    (migrations && (link->is_new || has_effect(migrations, link->target, TD_DELETED_ROWS))))
			continue;
		if (table->entries.len)
			check_link(pass, table, link);
		if (link->is_new)
			check_new_link(pass, table, link);
	}
}

int td_enforce_keys(td_merge *merge, tdata_error *err)
{
	struct pass pass = {merge};
	const char *broken[TD_SIDES] = {0};

	TD_EACH (td_merged_table, table, &merge->tables)
		if (table->entries.len)
			td_read_unique_indexes(merge, table);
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
