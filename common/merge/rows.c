#include "merge/rows.h"

#include "base/text.h"
#include "format/quote.h"
#include "merge/renumber/doubts.h"

static void take_sides(td_entry *entry, const char *conflict)
{
	entry->result[TD_OURS] = entry->sides[TD_OURS];
	entry->result[TD_THEIRS] = entry->sides[TD_THEIRS];
	entry->conflict = conflict;
}

static void agree_on(td_entry *entry, td_span row)
{
	entry->result[TD_OURS] = entry->result[TD_THEIRS] = row;
}

static const char *describe_clash(td_merge *merge, const td_merged_table *table,
                                  const td_entry *entry, const td_list *columns)
{
	td_buf names = {0};
	const char *reason;

	td_add_identifiers(&names, columns);
	if (entry->sides[TD_BASE].text)
		reason = td_pool_printf(&merge->pool, "both sides changed %s", td_buf_str(&names));
	else
		reason = td_pool_printf(
		    &merge->pool, "both sides added this key, and differ in %s%s", td_buf_str(&names),
		    table->pinned ? "; the other data file refers to these ids, so it was not renumbered"
		                  : "");
	td_buf_free(&names);
	return reason;
}

static void merge_cells(td_merge *merge, const td_merged_table *table, td_entry *entry)
{
	td_span base[TD_MOST_COLUMNS], cells[TD_SIDES][TD_MOST_COLUMNS];
	size_t count = td_row_split(entry->sides[TD_OURS], cells[TD_OURS]);
	td_list clashes = {0};

	td_row_split(entry->sides[TD_THEIRS], cells[TD_THEIRS]);
	if (entry->sides[TD_BASE].text)
		td_row_split(entry->sides[TD_BASE], base);
	for (size_t i = 0; i < count; i++) {
		td_span old = entry->sides[TD_BASE].text ? base[i] : TD_DEFAULT_CELL;
		td_span *ours = &cells[TD_OURS][i], *theirs = &cells[TD_THEIRS][i];

		if (td_same(*ours, old))
			*ours = *theirs;
		else if (td_same(*theirs, old) || table->bookkeeping)
			*theirs = *ours;
		else if (!td_same(*ours, *theirs))
			td_list_add(&merge->pool, &clashes, table->columns.items[i]);
	}
	agree_on(entry, td_keep_row(&merge->pool, cells[TD_OURS], count));
	if (clashes.count) {
		entry->result[TD_THEIRS] = td_keep_row(&merge->pool, cells[TD_THEIRS], count);
		entry->conflict = describe_clash(merge, table, entry, &clashes);
	}
}

static void merge_one_sided(td_merge *merge, const td_merged_table *table, td_entry *entry)
{
	int keeper = entry->sides[TD_OURS].text ? TD_OURS : TD_THEIRS;
	td_span base = entry->sides[TD_BASE], kept = entry->sides[keeper];
	td_pool *pool = &merge->pool;

	if (!base.text && table->gone[TD_OTHER(keeper)])
		take_sides(entry,
		           td_pool_printf(pool, "%s added the row, but %s dropped or renamed the table",
		                          merge->labels[keeper], merge->labels[TD_OTHER(keeper)]));
	else if (!base.text || (table->bookkeeping && td_changes_known_cells(base, kept)))
		agree_on(entry, kept);
	else if (td_changes_known_cells(base, kept))
		take_sides(entry, td_pool_printf(pool, "%s changed the row, and %s deleted it",
		                                 merge->labels[keeper], merge->labels[TD_OTHER(keeper)]));
	else if (table->referenced_elsewhere && merge->only_file && !merge->has_other_file)
		take_sides(entry,
		           td_pool_printf(
		               pool,
		               "%s deleted the row, and new rows of the other data file may refer to it",
		               merge->labels[TD_OTHER(keeper)]));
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

/* One migration, run on both sides, is booked under two ids and at two times. */
static bool is_booked_already(const td_merged_table *table, td_span row)
{
	static const char *const naming[] = {
	    "app", "name", "version", "version_id", "migration_name", "script", NULL};
	const td_table *ours = table->sides[TD_OURS];

	for (size_t i = 0; ours && i < TD_ROW_COUNT(ours); i++) {
		bool named = false, same = true;

		for (size_t column = 0; column < table->columns.count; column++) {
			if (td_is_one_of(table->columns.items[column], naming)) {
				named = true;
				same = same &&
				       td_same(td_row_cell(row, column), td_row_cell(TD_ROWS(ours)[i], column));
			}
		}
		if (named && same)
			return true;
	}
	return false;
}

static void merge_entry(td_merge *merge, const td_merged_table *table, td_entry *entry)
{
	const td_span *sides = entry->sides;

	if (sides[TD_OURS].text && sides[TD_THEIRS].text) {
		if (td_same(sides[TD_BASE], sides[TD_OURS]))
			agree_on(entry, sides[TD_THEIRS]);
		else if (td_same(sides[TD_BASE], sides[TD_THEIRS]))
			agree_on(entry, sides[TD_OURS]);
		else
			merge_cells(merge, table, entry);
	} else if (!table->bookkeeping || sides[TD_BASE].text || sides[TD_OURS].text ||
	           !is_booked_already(table, sides[TD_THEIRS])) {
		merge_one_sided(merge, table, entry);
	}
	check_stranded(merge, table, entry, TD_OURS);
	check_stranded(merge, table, entry, TD_THEIRS);
}

int td_merge_rows(td_merge *merge, td_merged_table *table, tdata_error *err)
{
	td_walk walk = {{table->sides[TD_BASE], table->sides[TD_OURS], table->sides[TD_THEIRS]},
	                TD_SIDES,
	                &table->key};
	bool any_stranded = table->stranded[TD_OURS].len || table->stranded[TD_THEIRS].len;
	/* Then a change that both sides made may be two changes. */
	bool any_doubts = td_has_doubts(merge, TD_OURS) || td_has_doubts(merge, TD_THEIRS);
	td_span rows[TD_SIDES];

	while (td_walk_next(&walk, rows)) {
		td_entry entry = {{rows[TD_BASE], rows[TD_OURS], rows[TD_THEIRS]}};
		td_span reference = {NULL, TD_LENGTH(&table->entries, td_entry)};

		if (!rows[TD_OURS].text && !rows[TD_THEIRS].text)
			continue;
		if (td_same(rows[TD_OURS], rows[TD_THEIRS]) && !any_stranded &&
		    (!any_doubts || td_same(rows[TD_BASE], rows[TD_OURS]))) {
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

/* Git runs no driver on the other file unless both sides changed it, so nothing can be sent there.
 */
void td_keep_left_behind(td_merge *merge, td_merged_table *table)
{
	int stayer = TD_OTHER(table->mover);
	td_entry *entries = TD_ITEMS(&table->entries, td_entry);
	size_t kept = 0;

	for (size_t i = 0; i < TD_LENGTH(&table->entries, td_entry); i++) {
		td_entry entry = entries[i];

		if (td_same(entry.sides[TD_BASE], entry.sides[stayer]))
			continue;
		entry.sides[table->mover] = (td_span){0};
		take_sides(&entry,
		           td_pool_printf(&merge->pool,
		                          "%s %s the row, but %s moved the table to the other data file",
		                          merge->labels[stayer],
		                          !entry.sides[TD_BASE].text ? "added"
		                          : entry.sides[stayer].text ? "changed"
		                                                     : "deleted",
		                          merge->labels[table->mover]));
		entry.disputed = true;
		TD_ITEMS(&table->rows, td_span)[kept] = (td_span){NULL, kept};
		entries[kept++] = entry;
	}
	td_buf_truncate(&table->rows, kept * sizeof(td_span));
	td_buf_truncate(&table->entries, kept * sizeof(td_entry));
}
