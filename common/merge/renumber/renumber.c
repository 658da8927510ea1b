#include "merge/renumber/renumber.h"

#include "merge/extras.h"
#include "merge/renumber/match.h"
#include "merge/renumber/moves.h"
#include "merge/renumber/past.h"
#include "merge/renumber/stamps.h"

/* A squash or a pick gives a row another id only if the other line has used that id too. */
static bool shows_collision(const td_merged_table *table, int64_t theirs, int64_t ours)
{
	return td_buf_find(&table->past[theirs < ours ? TD_OURS : TD_THEIRS],
	                   theirs < ours ? &theirs : &ours, sizeof(td_past_row), td_compare_ids);
}

static int list_added(const td_merged_table *table, int side, const td_buf *base, td_buf *added,
                      td_buf *earlier, tdata_error *err)
{
	td_buf rows = {0};
	int status = td_index_ids(table, table->sides[side], &rows, err);

	TD_EACH (const td_past_row, past, &table->past[side]) {
		const td_identified *now = td_find_id(&rows, past->id);
		td_identified then = {past->id, past->row};

		if (!now || td_find_id(base, past->id))
			continue;
		if (!td_find_id(added, now->id))
			TD_PUSH(added, *now);
		if (!td_same(then.row, now->row))
			TD_PUSH(earlier, then);
	}
	td_buf_free(&rows);
	return status;
}

/* Under a frozen clock, two new rows have one stamp and are not one row. */
static bool has_running_clock(const td_merged_table *table, int column)
{
	const td_table *base = table->sides[TD_BASE];
	uint64_t last = base ? td_stamp_of(column, TD_ROWS(base)[TD_ROW_COUNT(base) - 1]) : 0;

	return last !=
	       td_stamp_of(column,
	                   TD_ROWS(table->sides[TD_OURS])[TD_ROW_COUNT(table->sides[TD_OURS]) - 1]);
}

static int add_matching(td_merge *merge, td_merged_table *table, td_buf *matchings,
                        tdata_error *err)
{
	td_matching matching = {table, .allows = shows_collision};
	int *stamp = td_pool_array(&merge->pool, 1, sizeof(int));
	td_buf base = {0};
	bool failed =
	    td_index_ids(table, table->sides[TD_BASE], &base, err) ||
	    list_added(table, TD_THEIRS, &base, &matching.from, &matching.earlier_from, err) ||
	    list_added(table, TD_OURS, &base, &matching.onto, &matching.earlier_onto, err);

	if (stamp && !table->bookkeeping && (*stamp = td_stamp_column(table)) >= 0 &&
	    has_running_clock(table, *stamp))
		matching.ways[matching.way_count++] = (td_way){{stamp, 1}, true};
	matching.ways[matching.way_count++] = (td_way){table->shared};
	TD_PUSH(matchings, matching);
	td_buf_free(&base);
	return failed ? -1 : 0;
}

/* Of the pairs, leaves those that change an id, and gives a free one to each row that needs it. */
static int choose_ids(td_merge *merge, td_merged_table *table, tdata_error *err)
{
	td_id_change *kept = TD_ITEMS(&table->id_changes, td_id_change);
	td_buf ours = {0};

	if (td_index_ids(table, table->sides[TD_OURS], &ours, err))
		return -1;
	TD_EACH (td_id_change, change, &table->id_changes) {
		bool is_paired = change->to != TD_UNMATCHED;

		if (is_paired ? change->to == change->from : !td_find_id(&ours, change->from))
			continue;
		if (!is_paired)
			change->to = td_free_id(merge, table);
		td_report_change(merge, table, *change, TD_THEIRS,
		                 is_paired
		                     ? td_pool_printf(&merge->pool, "%s has the same row under that id",
		                                      merge->labels[TD_OURS])
		                     : "both sides added this id");
		*kept++ = *change;
	}
	td_buf_truncate(&table->id_changes, (size_t)((char *)kept - table->id_changes.data));
	td_buf_free(&ours);
	return 0;
}

/* Rows that both sides added are one if they are alike, or ever were: a squash makes such copies.
 */
static int separate_added_rows(td_merge *merge, tdata_error *err)
{
	td_buf matchings = {0};
	int status = 0;

	TD_EACH (td_merged_table, table, &merge->tables)
		if (!status && table->past[TD_OURS].len && table->past[TD_THEIRS].len)
			status = add_matching(merge, table, &matchings, err);
	if (td_match_rows(merge, &matchings, err))
		status = -1;
	TD_EACH (td_merged_table, table, &merge->tables)
		if (!status && table->id_changes.len)
			status = choose_ids(merge, table, err);
	if (!status)
		status = td_apply_changes(merge, TD_THEIRS, err);
	td_forget_changes(merge);
	return status;
}

int td_renumber(td_merge *merge, tdata_error *err)
{
	return td_read_past(merge, TD_OURS, err) || td_read_past(merge, TD_THEIRS, err) ||
	               td_follow_moves(merge, TD_OURS, err) || td_follow_moves(merge, TD_THEIRS, err) ||
	               separate_added_rows(merge, err)
	           ? -1
	           : 0;
}
