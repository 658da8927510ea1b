#include "merge/ranges.h"

#include "base/text.h"
#include "format/id_blocks.h"
#include "merge/align.h"
#include "merge/definitions.h"
#include "merge/links.h"

static int64_t limit_of(td_merge *merge, const td_merged_table *table, int column)
{
	const char *type = td_find_column_type(
	    td_find_definition(td_schema_of(merge, TD_OURS), table->any, &merge->pool),
	    table->columns.items[column], &merge->pool);

	return type && td_starts_with(type, "smallint")  ? INT16_MAX
	       : type && td_starts_with(type, "integer") ? INT32_MAX
	                                                 : INT64_MAX;
}

/* As sandbox/id_ranges.c decides, as far as the columns' types tell. */
static bool has_room(td_merge *merge, td_merged_table *table)
{
	int64_t limit = limit_of(merge, table, table->id_column), top = 0, id;

	TD_EACH (td_merged_table, child, &merge->tables) {
		TD_EACH (const td_link, link, &child->links) {
			for (size_t i = 0; i < link->columns.count; i++) {
				int64_t own = td_origin_of(link->target, link->target_columns.positions[i],
				                           TD_ROWS(link->target->any)[0]) == table
				                  ? limit_of(merge, child, link->columns.positions[i])
				                  : limit;

				limit = own < limit ? own : limit;
			}
		}
	}
	for (int side = TD_OURS; side <= TD_THEIRS; side++) {
		const td_table *rows = table->sides[side];

		if (rows &&
		    td_cell_integer(
		        td_row_cell(TD_ROWS(rows)[TD_ROW_COUNT(rows) - 1], (size_t)table->id_column),
		        &id) &&
		    id > top)
			top = id;
	}
	return td_has_room_for_blocks(top, limit, 1);
}

void td_find_ranged_tables(td_merge *merge)
{
	TD_EACH (td_merged_table, table, &merge->tables)
		table->ranged =
		    table->id_column >= 0 && !table->bookkeeping &&
		    td_config_has_id_ranges(merge->config, table->any->schema, table->any->name) &&
		    ((td_is_untouched(table, TD_OURS) && td_is_untouched(table, TD_THEIRS)) ||
		     has_room(merge, table));
}
