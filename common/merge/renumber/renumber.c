#include "merge/renumber/renumber.h"

#include "merge/extras.h"
#include "merge/renumber/ids.h"

struct collision {
	td_merged_table *table;
	int64_t id;
	td_span ours, theirs;
};

static int find_collisions(td_merged_table *table, td_buf *collisions, tdata_error *err)
{
	td_buf index[TD_SIDES] = {{0}};
	int status = 0;

	for (int side = 0; !status && side < TD_SIDES; side++)
		status = td_index_ids(table, side, &index[side], err);
	for (size_t i = 0, base = 0; !status && i < TD_LENGTH(&index[TD_THEIRS], td_identified); i++) {
		const td_identified *theirs = &TD_ITEMS(&index[TD_THEIRS], td_identified)[i], *ours;
		const td_identified *old = TD_ITEMS(&index[TD_BASE], td_identified);
		size_t old_count = TD_LENGTH(&index[TD_BASE], td_identified);

		while (base < old_count && old[base].id < theirs->id)
			base++;
		if ((base == old_count || old[base].id != theirs->id) &&
		    (ours = td_find_id(&index[TD_OURS], theirs->id))) {
			struct collision collision = {table, theirs->id, ours->row, theirs->row};

			TD_PUSH(collisions, collision);
		}
	}
	for (int side = 0; side < TD_SIDES; side++)
		td_buf_free(&index[side]);
	return status ? -1 : td_buf_check(collisions, err);
}

/* Rows count as alike until shown otherwise, so that two which refer to each other can be. */
static bool separate_unlike(const td_buf *collisions)
{
	bool any = false;

	for (size_t i = 0; i < TD_LENGTH(collisions, struct collision); i++) {
		const struct collision *c = &TD_ITEMS(collisions, struct collision)[i];

		if (!td_find_change(c->table, c->id) && !c->table->id_changes.failed &&
		    !td_is_alike(c->table, c->theirs, c->ours)) {
			/* The real id comes later, in order; until then, one that equals no other. */
			td_add_change(c->table, c->id, INT64_MIN);
			any = true;
		}
	}
	return any;
}

int td_renumber_collisions(td_merge *merge, tdata_error *err)
{
	td_buf collisions = {0};
	int status = 0;

	for (size_t i = 0; !status && i < TD_TABLE_COUNT(merge); i++) {
		td_merged_table *table = &TD_TABLES(merge)[i];

		if (table->id_column >= 0 && !table->pinned && table->sides[TD_OURS] &&
		    table->sides[TD_THEIRS])
			status = find_collisions(table, &collisions, err);
	}
	while (!status && separate_unlike(&collisions))
		;
	td_buf_free(&collisions);
	for (size_t i = 0; !status && i < TD_TABLE_COUNT(merge); i++) {
		td_merged_table *table = &TD_TABLES(merge)[i];

		for (size_t j = 0; j < TD_LENGTH(&table->id_changes, td_id_change); j++) {
			td_id_change *change = &TD_ITEMS(&table->id_changes, td_id_change)[j];

			change->to = td_free_id(merge, table);
			td_report_change(merge, table, *change, TD_THEIRS, "both sides added this id");
		}
	}
	return status ? -1 : td_apply_changes(merge, TD_THEIRS, err);
}
