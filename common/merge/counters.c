#include "merge/counters.h"

#include <inttypes.h>

#include "base/hash.h"
#include "format/quote.h"
#include "merge/cell_rules.h"
#include "merge/links.h"

/* One parent's children. */
struct family {
	uint64_t parent;
	int32_t sides[TD_SIDES], merged[TD_SIDES]; /* the latter by favour */
};

/* One link into the table whose counters are being looked for. */
struct relation {
	const td_merged_table *children;
	const td_link *link;
	td_buf families; /* by parent */
};

static uint64_t parent_of(const td_link *link, td_span child)
{
	return child.text && td_link_applies(link, child) ? td_hash_key(&link->columns, child) : 0;
}

static bool has_conflicts(const td_merged_table *table)
{
	TD_EACH (const td_entry, entry, &table->entries)
		if (td_in_conflict(entry))
			return true;
	return false;
}

/* Otherwise one side's counts hold as they are, but for a parent that both sides added. */
static bool have_both_changed(const td_merged_table *children, const td_link *link)
{
	bool changed[TD_SIDES] = {false};

	TD_EACH (const td_entry, entry, &children->entries) {
		uint64_t old = parent_of(link, entry->sides[TD_BASE]);

		for (int side = TD_OURS; side <= TD_THEIRS; side++)
			changed[side] |= td_in_conflict(entry) || parent_of(link, entry->sides[side]) != old;
		if (changed[TD_OURS] && changed[TD_THEIRS])
			return true;
	}
	return false;
}

static void add_child(struct relation *relation, td_span child, struct family family)
{
	if ((family.parent = parent_of(relation->link, child)))
		TD_PUSH(&relation->families, family);
}

static void count_children(struct relation *relation)
{
	struct family *last = NULL;

	TD_EACH (const td_span, row, &relation->children->rows)
		add_child(relation, *row, (struct family){0, {1, 1, 1}, {1, 1, 1}});
	TD_EACH (const td_entry, entry, &relation->children->entries) {
		for (int side = 0; side < TD_SIDES; side++) {
			struct family was = {0}, is = {0};

			was.sides[side] = is.merged[side] = 1;
			add_child(relation, entry->sides[side], was);
			if (side != TD_BASE)
				add_child(relation, entry->result[side], is);
		}
	}
	td_buf_sort(&relation->families, sizeof(struct family), td_compare_hashes);
	TD_EACH (struct family, family, &relation->families) {
		if (!last || last->parent != family->parent) {
			last = last ? last + 1 : family;
			*last = *family;
			continue;
		}
		for (int side = 0; side < TD_SIDES; side++) {
			last->sides[side] += family->sides[side];
			last->merged[side] += family->merged[side];
		}
	}
	if (last)
		td_buf_truncate(&relation->families,
		                (size_t)((char *)(last + 1) - relation->families.data));
}

static struct family family_of(const struct relation *relation, td_span parent)
{
	struct family none = {td_hash_key(&relation->link->target_columns, parent)};
	const struct family *found =
	    td_buf_find(&relation->families, &none, sizeof(none), td_compare_hashes);

	return found ? *found : none;
}

/* NULL stands for no children. */
static bool read_count(td_span row, int column, int64_t *count)
{
	td_span cell = td_row_cell(row, (size_t)column);

	*count = 0;
	return td_is_null(cell) || td_cell_integer(cell, count);
}

/* Also in the versions that have no such row or column. `highest` and `lowest` are widened. */
static bool is_count_in(const struct relation *relation, const td_entry *entry, int column,
                        int64_t *lowest, int64_t *highest)
{
	for (int side = 0; side < TD_SIDES; side++) {
		td_span row = entry->sides[side];
		int64_t count;

		if (!row.text || td_is_default(td_row_cell(row, (size_t)column)))
			continue;
		if (!read_count(row, column, &count) || count != family_of(relation, row).sides[side])
			return false;
		*lowest = count < *lowest ? count : *lowest;
		*highest = count > *highest ? count : *highest;
	}
	return true;
}

/* One value throughout, such as the 1 of a version, proves nothing. */
static bool is_count_throughout(const struct relation *relation, int column)
{
	const td_merged_table *table = relation->link->target;
	int64_t lowest = INT64_MAX, highest = 0;
	td_entry spare;

	TD_EACH (const td_span, row, &table->rows)
		if (!is_count_in(relation, td_entry_of(table, *row, &spare), column, &lowest, &highest))
			return false;
	return lowest < highest || (highest && td_is_counter_column(table->columns.items[column]));
}

static bool set_count(td_merge *merge, const struct relation *relation, td_span *row, int column,
                      int favour)
{
	int64_t now, count = row->text ? family_of(relation, *row).merged[favour] : 0;
	const char *text;

	if (!row->text || !read_count(*row, column, &now) || now == count)
		return false;
	text = td_pool_printf(&merge->pool, "%" PRId64, count);
	td_set_cell(row, (size_t)column, (td_span){text, strlen(text)}, &merge->pool);
	return true;
}

/* In each row where it was the count. Returns whether that changed any. */
static bool count_again(td_merge *merge, const struct relation *relation, int column)
{
	td_merged_table *table = relation->link->target;
	bool any = false;

	TD_EACH (td_span, row, &table->rows) {
		td_entry spare, *entry = td_entry_of(table, *row, &spare);
		bool was_in_conflict = td_in_conflict(entry), changed = false;
		int64_t lowest = 0, highest = 0;

		if (merge->pool.failed || !is_count_in(relation, entry, column, &lowest, &highest))
			continue;
		for (int favour = TD_OURS; favour <= TD_THEIRS; favour++)
			changed |= set_count(merge, relation, &entry->result[favour], column, favour);
		if (!was_in_conflict && td_in_conflict(entry))
			entry->conflict =
			    td_pool_printf(&merge->pool, "%s counts rows of %s that are in conflict",
			                   td_identifier(&merge->pool, table->columns.items[column]),
			                   relation->children->any->sql);
		if (changed && entry == &spare) {
			*row = (td_span){NULL, TD_LENGTH(&table->entries, td_entry)};
			TD_PUSH(&table->entries, spare);
			merge->pool.failed |= table->entries.failed;
		}
		any |= changed;
	}
	return any;
}

/* Judged by the first row. */
static bool may_count(const td_merged_table *table, int column)
{
	const td_table *rows = table->sides[TD_OURS] ? table->sides[TD_OURS] : table->sides[TD_THEIRS];
	int64_t count;

	return rows && TD_ROW_COUNT(rows) && table->rules[column] != TD_CONFLICT_RULE &&
	       table->rules[column] != TD_LATEST_RULE && !td_has_position(&table->key, column) &&
	       !td_is_reference(table, column) &&
	       (read_count(TD_ROWS(rows)[0], column, &count) ||
	        td_is_default(td_row_cell(TD_ROWS(rows)[0], (size_t)column)));
}

static void find_relations(const td_merge *merge, const td_merged_table *table, td_buf *relations)
{
	TD_EACH (const td_merged_table, children, &merge->tables) {
		TD_EACH (const td_link, link, &children->links) {
			struct relation relation = {children, link};

			if (link->target != table ||
			    !(has_conflicts(table) || have_both_changed(children, link)))
				continue;
			count_children(&relation);
			TD_PUSH(relations, relation);
		}
	}
}

/* One stale row must not spoil the others, if the column's name says what it counts. */
static bool recount_column(td_merge *merge, const td_buf *relations, const char *name, int column)
{
	const struct relation *best = NULL;
	int best_rank = 0;

	TD_EACH (const struct relation, relation, relations) {
		bool named =
		    td_is_counter_column(name) && td_names_table(name, relation->children->any->name);
		int rank = 2 * is_count_throughout(relation, column) + named;

		merge->pool.failed |= relation->families.failed;
		if (rank > best_rank) {
			best = relation;
			best_rank = rank;
		}
	}
	if (best && count_again(merge, best, column) && !td_is_counter_column(name) &&
	    !td_names_table(name, best->children->any->name) &&
	    td_will_write(merge, best->link->target->any->file))
		td_list_add(
		    &merge->pool, &merge->notices,
		    td_pool_printf(&merge->pool,
		                   "counted %s of %s again, as it was the number of rows of %s in all "
		                   "three versions; if that is chance, set \"merge.%s = conflict\"",
		                   name, best->link->target->any->sql, best->children->any->sql, name));
	return best_rank > 1;
}

/* Two equal changes pass for one, which for a counter they seldom are. */
static void note_equal_changes(td_merge *merge, const td_merged_table *table, int column)
{
	const char *name = td_identifier(&merge->pool, table->columns.items[column]);

	TD_EACH (const td_entry, entry, &table->entries) {
		int64_t counts[TD_SIDES], result;
		bool known =
		    entry->result[TD_OURS].text && read_count(entry->result[TD_OURS], column, &result);

		for (int side = 0; side < TD_SIDES; side++)
			known = known && entry->sides[side].text &&
			        read_count(entry->sides[side], column, &counts[side]);
		if (!known || counts[TD_BASE] == result || counts[TD_OURS] != result ||
		    counts[TD_THEIRS] != result)
			continue;
		td_list_add(&merge->pool, &merge->notices,
		            td_pool_printf(&merge->pool,
		                           "both sides changed %s.%s from %" PRId64 " to %" PRId64
		                           ", which was taken as one change; to add such changes up, put "
		                           "\"merge.%s = sum\" under [table %s] in " TD_CONFIG_NAME,
		                           table->any->sql, name, counts[TD_BASE], result,
		                           table->columns.items[column], table->any->sql));
		return;
	}
}

int td_recount(td_merge *merge, tdata_error *err)
{
	TD_EACH (td_merged_table, table, &merge->tables) {
		td_buf relations = {0};
		bool searched = false;

		for (int column = 0; !merge->pool.failed && column < (int)table->columns.count; column++) {
			const char *name = table->columns.items[column];

			if (!may_count(table, column))
				continue;
			if (!searched)
				find_relations(merge, table, &relations);
			searched = true;
			if (!recount_column(merge, &relations, name, column) && !table->rules[column] &&
			    !merge->ours_are_edits && td_is_counter_column(name) &&
			    td_will_write(merge, table->any->file))
				note_equal_changes(merge, table, column);
		}
		merge->pool.failed |= relations.failed;
		TD_EACH (struct relation, relation, &relations)
			td_buf_free(&relation->families);
		td_buf_free(&relations);
	}
	return td_pool_check(&merge->pool, err);
}
