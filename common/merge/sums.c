#include "merge/sums.h"

#include "merge/cell_rules.h"
#include "merge/conflicts.h"

/* As after a squash: the sides have commits in common, and a sum would take their changes twice. */
static bool have_added_one_row(const td_merge *merge)
{
	TD_EACH (const td_merged_table, table, &merge->tables)
		TD_EACH (const td_entry, entry, &table->entries)
			if (!table->bookkeeping && table->id_column >= 0 && !merge->migrated &&
			    !entry->sides[TD_BASE].text && entry->sides[TD_OURS].text &&
			    td_same(entry->sides[TD_OURS], entry->sides[TD_THEIRS]))
				return true;
	return false;
}

static void check_sums(td_merge *merge, td_merged_table *table, size_t column, bool share_commits)
{
	bool noticed = false;

	TD_EACH (td_entry, entry, &table->entries) {
		td_span cells[TD_SIDES];
		bool summed =
		    !entry->choice && entry->result[TD_OURS].text && entry->result[TD_THEIRS].text;

		for (int side = 0; side < TD_SIDES; side++) {
			summed = summed && entry->sides[side].text;
			cells[side] = summed ? td_row_cell(entry->sides[side], column) : (td_span){0};
		}
		if (!summed || td_same(cells[TD_BASE], cells[TD_OURS]) ||
		    td_same(cells[TD_BASE], cells[TD_THEIRS]))
			continue;
		for (int side = TD_OURS; share_commits && side <= TD_THEIRS; side++)
			td_set_cell(&entry->result[side], column, cells[side], &merge->pool);
		if (noticed || !td_same(cells[TD_OURS], cells[TD_THEIRS]) ||
		    !td_will_write(merge, table->any->file))
			continue;
		noticed = true;
		td_list_add(&merge->pool, &merge->notices,
		            td_pool_printf(
		                &merge->pool, "both sides changed %s of %s from %.*s to %.*s, which was %s",
		                table->columns.items[column], td_name_entry(merge, table, entry),
		                (int)cells[TD_BASE].len, cells[TD_BASE].text, (int)cells[TD_OURS].len,
		                cells[TD_OURS].text,
		                share_commits
		                    ? "taken once, as they have new rows in common too"
		                    : "added up; check that it is not one change, as after a squash"));
	}
}

void td_check_sums(td_merge *merge)
{
	bool share_commits = have_added_one_row(merge);

	TD_EACH (td_merged_table, table, &merge->tables)
		for (size_t column = 0; column < table->columns.count; column++)
			if (table->rules[column] == TD_SUM_RULE)
				check_sums(merge, table, column, share_commits);
}
