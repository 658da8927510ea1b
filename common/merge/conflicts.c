#include "merge/conflicts.h"

#include "format/quote.h"
#include "merge/extras.h"

#define LONGEST_VALUE 60
#define MOST_CELLS_SHOWN 4

static void add_value(td_buf *out, const char *before, td_span cell)
{
	size_t len = cell.len > LONGEST_VALUE ? LONGEST_VALUE : cell.len;

	while (len < cell.len && (cell.text[len] & 0xc0) == 0x80)
		len--;
	td_buf_addf(out, "%s%.*s%s", before, (int)len, cell.text, len < cell.len ? "..." : "");
}

static const char *take(td_merge *merge, td_buf *text)
{
	const char *result = td_pool_take(&merge->pool, text);

	td_buf_free(text);
	return result;
}

const char *td_describe_change(td_merge *merge, const td_merged_table *table, const td_entry *entry,
                               int side)
{
	td_span old = entry->sides[TD_BASE], row = entry->sides[side];
	td_buf text = {0};
	size_t shown = 0;

	if (td_same(old, row))
		return "";
	td_buf_addf(&text, "%s %s", merge->labels[side],
	            !old.text   ? "added it"
	            : !row.text ? "deleted it"
	                        : "changed");
	for (size_t i = 0; old.text && row.text && i < table->columns.count; i++) {
		if (td_same(td_row_cell(old, i), td_row_cell(row, i)) || shown++ >= MOST_CELLS_SHOWN)
			continue;
		td_buf_adds(&text, shown > 1 ? ", " : " ");
		td_add_identifier(&text, table->columns.items[i]);
		if (!td_is_default(td_row_cell(old, i)))
			add_value(&text, " from ", td_row_cell(old, i));
		add_value(&text, " to ", td_row_cell(row, i));
	}
	td_buf_adds(&text, shown > MOST_CELLS_SHOWN ? ", and more" : "");
	return take(merge, &text);
}

const char *td_name_entry(td_merge *merge, const td_merged_table *table, const td_entry *entry)
{
	td_span row = entry->sides[entry->sides[TD_OURS].text     ? TD_OURS
	                           : entry->sides[TD_THEIRS].text ? TD_THEIRS
	                                                          : TD_BASE];
	td_buf text = {0};

	td_buf_addf(&text, "%s ", table->any->sql);
	td_add_key(&text, &table->key, &table->columns, row);
	return take(merge, &text);
}

static void add_clashing_values(td_buf *out, const td_merge *merge, const td_entry *entry,
                                size_t column)
{
	if (entry->sides[TD_BASE].text && !td_is_default(td_row_cell(entry->sides[TD_BASE], column))) {
		add_value(out, "it was ", td_row_cell(entry->sides[TD_BASE], column));
		td_buf_adds(out, ", ");
	}
	for (int side = TD_OURS; side <= TD_THEIRS; side++) {
		td_buf_addf(out, "%s%s", side == TD_OURS ? "" : " and ", merge->labels[side]);
		add_value(out, " wrote ", td_row_cell(entry->sides[side], column));
	}
}

static const char *describe_clash(td_merge *merge, const td_merged_table *table,
                                  const td_entry *entry)
{
	td_buf text = {0}, values = {0};
	size_t shown = 0;

	td_buf_adds(&text, entry->sides[TD_BASE].text ? "both sides changed "
	                                              : "both sides added this key, and differ in ");
	for (size_t i = 0; i < table->columns.count; i++) {
		if (td_same(td_row_cell(entry->result[TD_OURS], i),
		            td_row_cell(entry->result[TD_THEIRS], i)))
			continue;
		td_buf_adds(&text, shown ? ", " : "");
		td_add_identifier(&text, table->columns.items[i]);
		if (shown++ < MOST_CELLS_SHOWN) {
			td_buf_separate(&values, "; ");
			add_clashing_values(&values, merge, entry, i);
		}
	}
	td_buf_addf(&text, " (%s)", td_buf_str(&values));
	if (!entry->sides[TD_BASE].text && table->pinned)
		td_buf_adds(&text, "; the other data file refers to these ids, so it was not renumbered");
	merge->has_id_clash |= !entry->sides[TD_BASE].text && table->ranged && !table->pinned;
	td_buf_free(&values);
	return take(merge, &text);
}

void td_list_conflicts(td_merge *merge)
{
	merge->conflicts = (td_list){0};
	TD_EACH (td_merged_table, table, &merge->tables) {
		TD_EACH (td_entry, entry, &table->entries) {
			if (!td_in_conflict(entry) || entry->choice || !td_will_write(merge, table->any->file))
				continue;
			if (!entry->conflict)
				entry->conflict = describe_clash(merge, table, entry);
			td_list_add(&merge->pool, &merge->conflicts,
			            td_pool_printf(&merge->pool, "%s: %s", td_name_entry(merge, table, entry),
			                           entry->conflict));
		}
	}
	TD_EACH (const td_merged_extra, extra, &merge->extras)
		if (extra->result[TD_OURS] != extra->result[TD_THEIRS] &&
		    td_will_write(merge, extra->any->file))
			td_list_add(&merge->pool, &merge->conflicts,
			            td_pool_printf(&merge->pool, "%s: both sides changed it", extra->any->id));
}
