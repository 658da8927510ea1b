#include "merge/rows.h"

#include "format/quote.h"
#include "merge/cell_rules.h"
#include "merge/conflicts.h"
#include "merge/migrations.h"

/* With `column` -1: did they delete rows? */
static bool is_migrated(td_merge *merge, int side, const td_merged_table *table, int column)
{
	const td_migration_effects *migrations = merge->provisional;

	return migrations &&
	       (migrations->everything[side] ||
	        td_has_effect(&migrations->effects[side], table->any->sql,
	                      column < 0 ? TD_DELETED_ROWS : table->columns.items[column]));
}

/* Leaves the two differing if they are in conflict. */
static void merge_cell(td_merge *merge, const td_merged_table *table, int column, td_span old,
                       td_span *ours, td_span *theirs)
{
	td_span result;

	if (td_same(*ours, old))
		result = *theirs;
	else if (td_same(*theirs, old) || table->bookkeeping)
		result = *ours;
	else if (!td_apply_cell_rule((td_cell_rule)table->rules[column], old, *ours, *theirs, &result,
	                             &merge->pool))
		result = td_same(*ours, *theirs) || is_migrated(merge, TD_OURS, table, column) ? *ours
		         : is_migrated(merge, TD_THEIRS, table, column)                        ? *theirs
		                                                        : (td_span){0};
	if (result.text)
		*ours = *theirs = result;
}

static void merge_cells(td_merge *merge, const td_merged_table *table, td_entry *entry)
{
	td_span cells[TD_SIDES][TD_MOST_COLUMNS];
	size_t count = td_row_split(entry->sides[TD_OURS], cells[TD_OURS]);
	bool has_base = entry->sides[TD_BASE].text, clash = false;

	td_row_split(entry->sides[TD_THEIRS], cells[TD_THEIRS]);
	if (has_base)
		td_row_split(entry->sides[TD_BASE], cells[TD_BASE]);
	for (size_t i = 0; i < count; i++) {
		merge_cell(merge, table, (int)i, has_base ? cells[TD_BASE][i] : TD_DEFAULT_CELL,
		           &cells[TD_OURS][i], &cells[TD_THEIRS][i]);
		clash |= !td_same(cells[TD_OURS][i], cells[TD_THEIRS][i]);
	}
	td_agree_on(entry, td_keep_row(&merge->pool, cells[TD_OURS], count));
	if (clash)
		entry->result[TD_THEIRS] = td_keep_row(&merge->pool, cells[TD_THEIRS], count);
}

/* Filling in a column that the base did not have is no edit, nor is what a migration wrote. */
static bool has_edited(td_merge *merge, const td_merged_table *table, const td_entry *entry,
                       int side)
{
	td_span old[TD_MOST_COLUMNS], now[TD_MOST_COLUMNS];
	size_t count = td_row_split(entry->sides[TD_BASE], old);

	if (td_row_split(entry->sides[side], now) != count)
		return true;
	for (size_t i = 0; i < count; i++)
		if (!td_is_default(old[i]) && !td_same(old[i], now[i]) &&
		    !is_migrated(merge, side, table, (int)i))
			return true;
	return false;
}

static void merge_one_sided(td_merge *merge, const td_merged_table *table, td_entry *entry)
{
	int keeper = entry->sides[TD_OURS].text ? TD_OURS : TD_THEIRS, other = TD_OTHER(keeper);
	td_span base = entry->sides[TD_BASE], kept = entry->sides[keeper];
	bool edited = base.text && has_edited(merge, table, entry, keeper);
	td_pool *pool = &merge->pool;

	if (merge->provisional &&
	    (table->gone[other] || (base.text && is_migrated(merge, other, table, -1))))
		return;
	if (!base.text && table->gone[other])
		td_take_sides(entry,
		              td_pool_printf(pool, "%s added the row, but %s dropped or renamed the table",
		                             merge->labels[keeper], merge->labels[other]));
	else if (!base.text || (table->bookkeeping && edited))
		td_agree_on(entry, kept);
	else if (edited)
		td_take_sides(entry, td_pool_printf(pool, "%s changed the row, and %s deleted it (%s)",
		                                    merge->labels[keeper], merge->labels[other],
		                                    td_describe_change(merge, table, entry, keeper)));
	else if (table->referenced_elsewhere && merge->only_file && !merge->has_other_file)
		td_take_sides(entry,
		              td_pool_printf(
		                  pool,
		                  "%s deleted the row, and new rows of the other data file may refer to it",
		                  merge->labels[other]));
}

/* No row can show a cell that has no column, so the reason does. */
static void check_stranded(td_merge *merge, const td_merged_table *table, td_entry *entry, int side)
{
	const td_buf *stranded = &table->stranded[side];

	for (size_t i = 0; entry->sides[side].text && i < TD_LENGTH(stranded, td_span); i++) {
		if (td_same(TD_ITEMS(stranded, td_span)[i], entry->sides[side])) {
			if (!entry->result[side].text)
				entry->result[side] = entry->sides[side];
			entry->disputed = true;
			entry->conflict =
			    td_pool_printf(&merge->pool, "%s wrote %s, but %s dropped or renamed the column",
			                   merge->labels[side], table->stranded_values[side].items[i],
			                   merge->labels[TD_OTHER(side)]);
			return;
		}
	}
}

static bool has_row(const td_table *table, td_span row)
{
	for (size_t i = 0; table && i < TD_ROW_COUNT(table); i++)
		if (td_same(TD_ROWS(table)[i], row))
			return true;
	return false;
}

/*
 * One migration, run on both sides, is booked under two ids and at two times. A row of the base is
 * no such second booking: theirs may have replaced it.
 */
static bool is_booked_already(const td_merged_table *table, td_span row)
{
	const td_table *ours = table->sides[TD_OURS];
	uint64_t migration = td_hash_migration(table->bookkeeping, &table->columns, row);

	for (size_t i = 0; migration && ours && i < TD_ROW_COUNT(ours); i++)
		if (td_hash_migration(table->bookkeeping, &table->columns, TD_ROWS(ours)[i]) == migration &&
		    !has_row(table->sides[TD_BASE], TD_ROWS(ours)[i]))
			return true;
	return false;
}

static void merge_entry(td_merge *merge, const td_merged_table *table, td_entry *entry)
{
	const td_span *sides = entry->sides;

	if (sides[TD_OURS].text && sides[TD_THEIRS].text) {
		if (td_same(sides[TD_BASE], sides[TD_OURS]))
			td_agree_on(entry, sides[TD_THEIRS]);
		else if (td_same(sides[TD_BASE], sides[TD_THEIRS]) ||
		         (td_same(sides[TD_OURS], sides[TD_THEIRS]) &&
		          !memchr(table->rules, TD_SUM_RULE, table->columns.count)))
			td_agree_on(entry, sides[TD_OURS]);
		else
			merge_cells(merge, table, entry);
	} else if (sides[TD_OURS].text ||
	           (sides[TD_THEIRS].text && (!table->bookkeeping || sides[TD_BASE].text ||
	                                      !is_booked_already(table, sides[TD_THEIRS])))) {
		merge_one_sided(merge, table, entry);
	}
	for (int side = TD_OURS; !merge->provisional && side <= TD_THEIRS; side++)
		check_stranded(merge, table, entry, side);
}

int td_merge_rows(td_merge *merge, td_merged_table *table, tdata_error *err)
{
	td_walk walk = {{table->sides[TD_BASE], table->sides[TD_OURS], table->sides[TD_THEIRS]},
	                TD_SIDES,
	                &table->key};
	bool any_stranded = table->stranded[TD_OURS].len || table->stranded[TD_THEIRS].len;
	td_span rows[TD_SIDES];

	td_read_cell_rules(merge, table);
	while (!merge->pool.failed && td_walk_next(&walk, rows)) {
		td_entry entry = {{rows[TD_BASE], rows[TD_OURS], rows[TD_THEIRS]}};
		td_span reference = {NULL, TD_LENGTH(&table->entries, td_entry)};

		if (td_same(rows[TD_BASE], rows[TD_OURS]) && td_same(rows[TD_BASE], rows[TD_THEIRS]) &&
		    !any_stranded) {
			TD_PUSH(&table->rows, rows[TD_OURS]);
			continue;
		}
		merge_entry(merge, table, &entry);
		TD_PUSH(&table->entries, entry);
		TD_PUSH(&table->rows, reference);
	}
	return td_buf_check(&table->rows, err) || td_buf_check(&table->entries, err)
	           ? -1
	           : td_pool_check(&merge->pool, err);
}

/*
 * A newly booked migration loads from either file, and the next dump moves it. One that has an id
 * might clash with the other file's rows or sequence, unless the merge is to be redone.
 */
static bool may_stay_behind(const td_merge *merge, const td_merged_table *table,
                            const td_entry *entry)
{
	return table->bookkeeping && !entry->sides[TD_BASE].text &&
	       (table->id_column < 0 || merge->provisional);
}

static void dispute_move(td_merge *merge, const td_merged_table *table, td_entry *entry)
{
	int stayer = TD_OTHER(table->mover);

	td_take_sides(entry,
	              td_pool_printf(&merge->pool,
	                             "%s %s the row, but %s moved the table to the other data file",
	                             merge->labels[stayer],
	                             !entry->sides[TD_BASE].text ? "added"
	                             : entry->sides[stayer].text ? "changed"
	                                                         : "deleted",
	                             merge->labels[table->mover]));
	entry->disputed = true;
}

/* Git runs no driver on the other file unless both sides changed it, so nothing can be sent there.
 */
void td_keep_left_behind(td_merge *merge, td_merged_table *table)
{
	int stayer = TD_OTHER(table->mover);
	td_entry *entries = TD_ITEMS(&table->entries, td_entry);
	size_t kept = 0;

	for (size_t i = 0; i < TD_LENGTH(&table->entries, td_entry); i++) {
		td_entry entry = entries[i];

		if (td_same(entry.sides[TD_BASE], entry.sides[stayer]) ||
		    td_same(entry.sides[TD_OURS], entry.sides[TD_THEIRS]))
			continue;
		if (may_stay_behind(merge, table, &entry) && entry.sides[table->mover].text)
			continue;
		entry.sides[table->mover] = (td_span){0};
		if (!may_stay_behind(merge, table, &entry))
			dispute_move(merge, table, &entry);
		TD_ITEMS(&table->rows, td_span)[kept] = (td_span){NULL, kept};
		entries[kept++] = entry;
	}
	td_buf_truncate(&table->rows, kept * sizeof(td_span));
	td_buf_truncate(&table->entries, kept * sizeof(td_entry));
}
