#include "merge/extras.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/hash.h"
#include "base/text.h"
#include "format/id_blocks.h"

struct reach {
	int step;
	bool used;
	int64_t value;
};

static int64_t value_of(const td_extra *sequence)
{
	return strtoll(sequence->text, NULL, 10);
}

static void extend(struct reach *reach, int64_t value)
{
	if (!reach->used || (reach->step > 0 ? value > reach->value : value < reach->value))
		reach->value = value;
	reach->used = true;
}

static void extend_by_ids(struct reach *reach, const td_merged_table *table)
{
	int64_t id;

	if (table->has_free_id)
		extend(reach, table->free_id);
	for (int side = TD_OURS; side <= TD_THEIRS; side++)
		for (size_t i = 0; table->sides[side] && i < TD_ROW_COUNT(table->sides[side]); i++)
			if (td_cell_integer(
			        td_row_cell(TD_ROWS(table->sides[side])[i], (size_t)table->id_column), &id) &&
			    !td_is_stand_in(id))
				extend(reach, id);
}

static bool is_fed_by(const td_merged_table *table, const char *sequence)
{
	return table->id_column >= 0 && table->sequence && !strcmp(table->sequence, sequence);
}

/* How far any side's sequence has gone, or any id that it feeds. */
static struct reach reach_of(const td_merge *merge, const char *sequence)
{
	const td_extra *states[TD_SIDES];
	struct reach reach = {1};

	for (int side = 0; side < TD_SIDES; side++)
		states[side] = td_document_extra(&merge->documents[side], sequence);
	/* The files do not say which way it counts; that both sides went down does. */
	if (states[TD_BASE] && states[TD_OURS] && states[TD_THEIRS] &&
	    value_of(states[TD_OURS]) < value_of(states[TD_BASE]) &&
	    value_of(states[TD_THEIRS]) < value_of(states[TD_BASE]))
		reach.step = -1;
	for (int side = TD_OURS; side <= TD_THEIRS; side++)
		if (states[side] && td_ends_with(states[side]->text, "true"))
			extend(&reach, value_of(states[side]));
	for (size_t i = 0; i < TD_TABLE_COUNT(merge); i++)
		if (is_fed_by(&TD_TABLES(merge)[i], sequence))
			extend_by_ids(&reach, &TD_TABLES(merge)[i]);
	return reach;
}

int64_t td_free_id(td_merge *merge, td_merged_table *table)
{
	struct reach reach = {1};

	if (!table->has_free_id) {
		if (table->sequence)
			reach = reach_of(merge, table->sequence);
		extend_by_ids(&reach, table);
		table->step = reach.step;
		table->free_id = reach.value;
		table->has_free_id = true;
		/* The ids after the highest are in a block that some sandbox still draws on. */
		if (table->ranged && reach.step > 0 && td_has_room_for_blocks(reach.value, INT32_MAX, 1))
			table->free_id =
			    td_block_start(reach.value, td_hash_finish((uint64_t)reach.value), 1) - 1;
	}
	return table->free_id = (int64_t)((uint64_t)table->free_id + (uint64_t)table->step);
}

static bool same_text(const td_extra *a, const td_extra *b)
{
	return a && b ? !strcmp(a->text, b->text) : a == b;
}

/* A provisional merge may leave the books' sequence behind, and that is nobody's edit. */
static bool feeds_changed_table(const td_merge *merge, const char *sequence)
{
	TD_EACH (const td_merged_table, table, &merge->tables)
		if (is_fed_by(table, sequence) &&
		    (table->entries.len || (table->bookkeeping && merge->ours_are_edits)))
			return true;
	return false;
}

static void merge_extra(td_merge *merge, const td_extra *any)
{
	const td_extra *sides[TD_SIDES], *taken;
	td_merged_extra merged = {any};
	struct reach reach;
	bool both_changed;

	for (int side = 0; side < TD_SIDES; side++)
		sides[side] = td_document_extra(&merge->documents[side], any->id);
	if (sides[TD_BASE] && sides[TD_THEIRS] && sides[TD_THEIRS]->file != sides[TD_BASE]->file)
		merged.any = sides[TD_THEIRS];
	taken = same_text(sides[TD_BASE], sides[TD_OURS]) ? sides[TD_THEIRS] : sides[TD_OURS];
	both_changed = !same_text(sides[TD_BASE], sides[TD_OURS]) &&
	               !same_text(sides[TD_BASE], sides[TD_THEIRS]) &&
	               !same_text(sides[TD_OURS], sides[TD_THEIRS]);
	merged.result[TD_OURS] = merged.result[TD_THEIRS] = taken ? taken->text : NULL;
	if (any->name && sides[TD_BASE] && (!sides[TD_OURS] || !sides[TD_THEIRS]))
		return; /* a side dropped the sequence */
	if (any->name && (both_changed || feeds_changed_table(merge, any->id)) &&
	    (reach = reach_of(merge, any->id)).used) {
		merged.result[TD_OURS] = merged.result[TD_THEIRS] =
		    td_pool_printf(&merge->pool, "%" PRId64 ", true", reach.value);
	} else if (!any->name && both_changed) {
		merged.result[TD_THEIRS] = sides[TD_THEIRS] ? sides[TD_THEIRS]->text : NULL;
	}
	TD_PUSH(&merge->extras, merged);
}

void td_merge_extras(td_merge *merge)
{
	for (int side = TD_OURS; side <= TD_THEIRS; side++) {
		const td_buf *extras = &merge->documents[side].extras;

		for (size_t i = 0; i < TD_LENGTH(extras, td_extra); i++) {
			const td_extra *extra = &TD_ITEMS(extras, td_extra)[i];

			if (side == TD_OURS || !td_document_extra(&merge->documents[TD_OURS], extra->id))
				merge_extra(merge, extra);
		}
	}
}
