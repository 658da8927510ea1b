#include "merge/migrated/loose_links.h"

#include "base/text.h"
#include "merge/cell_rules.h"
#include "merge/links.h"
#include "merge/renumber/ids.h"

/* Was it missing, or NULL throughout? */
static bool was_empty(const td_merge *merge, const td_merged_table *table, int column, int side)
{
	const td_table *before =
	    td_document_table(&merge->migrated->before[side], table->any->schema, table->any->name);
	int was = before ? td_position_of(&before->columns, table->columns.items[column]) : -1;

	for (size_t i = 0; was >= 0 && i < TD_ROW_COUNT(before); i++)
		if (!td_is_null(td_row_cell(TD_ROWS(before)[i], (size_t)was)))
			return false;
	return true;
}

static bool holds_made_ids(const td_merge *merge, const td_merged_table *table, int column,
                           const td_merged_table *target)
{
	bool any = false;

	for (int side = 0; side < TD_SIDES; side++) {
		if (!table->sides[side] || !target->past[side].len ||
		    !was_empty(merge, table, column, side))
			continue;
		TD_EACH (const td_span, row, &table->sides[side]->rows) {
			td_span cell = td_row_cell(*row, (size_t)column);
			int64_t id;

			if (td_is_null(cell))
				continue;
			if (!td_cell_integer(cell, &id) ||
			    !td_buf_find(&target->past[side], &id, sizeof(td_past_row), td_compare_ids))
				return false;
			any = true;
		}
	}
	return any;
}

/* Then the column is no plain number: on a side that knows those rows by other ids, it holds these.
 */
static bool holds_known_ids(const td_merge *merge, const td_merged_table *table, int column,
                            const td_merged_table *target)
{
	tdata_error ignored;
	td_buf ids = {0};
	bool all = false;

	for (int side = TD_OURS; !all && side <= TD_THEIRS; side++) {
		if (!table->sides[side] || was_empty(merge, table, column, side) ||
		    td_index_ids(target, target->sides[side], &ids, &ignored))
			continue;
		all = true;
		TD_EACH (const td_span, row, &table->sides[side]->rows) {
			td_span cell = td_row_cell(*row, (size_t)column);
			int64_t id;

			all = all && (td_is_null(cell) || (td_cell_integer(cell, &id) && td_find_id(&ids, id) &&
			                                   !td_buf_find(&target->past[TD_BASE], &id,
			                                                sizeof(td_past_row), td_compare_ids)));
		}
	}
	td_buf_free(&ids);
	return all;
}

static void add_link(td_merge *merge, td_merged_table *table, int column, td_merged_table *target)
{
	int *position = td_pool_array(&merge->pool, 1, sizeof(int));
	td_link link = {{position, 1}, {&target->id_column, 1}, target, -1, .is_dropped = true};

	if (!position)
		return;
	*position = column;
	TD_PUSH(&table->links, link);
	merge->pool.failed |= table->links.failed;
}

static void look_at_column(td_merge *merge, td_merged_table *table, int column)
{
	const char *name = table->columns.items[column];
	td_merged_table *target = NULL;
	bool is_sure = false;
	size_t count = 0;

	TD_EACH (td_merged_table, candidate, &merge->tables) {
		if (is_sure || candidate == table || candidate->id_column < 0 ||
		    !holds_made_ids(merge, table, column, candidate))
			continue;
		target = candidate;
		is_sure = (td_names_table(name, candidate->any->name) && !td_is_counter_column(name)) ||
		          holds_known_ids(merge, table, column, candidate);
		count++;
	}
	if (!target)
		return;
	if (is_sure || (count == 1 && (td_ends_with(name, "_id") || td_ends_with(name, "Id"))))
		add_link(merge, table, column, target);
	else if (merge->migrated->earlier)
		td_list_add(
		    &merge->pool, &merge->notices,
		    td_pool_printf(
		        &merge->pool,
		        "if %s of %s refers to rows that a migration adds, it has not followed their ids; "
		        "declare that with \"references\" in " TD_CONFIG_NAME
		        ", restore the files with git, and refresh again",
		        name, table->any->sql));
}

void td_infer_loose_links(td_merge *merge)
{
	TD_EACH (td_merged_table, table, &merge->tables)
		for (int column = 0; !table->bookkeeping && column < (int)table->columns.count; column++)
			if (column != table->id_column && !td_is_reference(table, column))
				look_at_column(merge, table, column);
}
