#include "merge/migrated/heirs.h"

#include "merge/renumber/ids.h"

int td_index_old_ids(const td_merged_table *table, const td_table *old, td_buf *index,
                     tdata_error *err)
{
	td_merged_table shape = {
	    .id_column =
	        old ? td_position_of(&old->columns, table->columns.items[table->id_column]) : -1};

	return td_index_ids(&shape, shape.id_column < 0 ? NULL : old, index, err);
}

static const td_table *version_of(const td_document *document, const td_table *table)
{
	return td_document_table(document, table->schema, table->name);
}

/* Is there a column beside the id that has the same values in both? */
static bool shares_values(const td_merged_table *table, const td_table *old, const td_buf *was,
                          const td_buf *is)
{
	for (size_t i = 0; i < old->columns.count; i++) {
		int column = td_position_of(&table->columns, old->columns.items[i]);
		bool same = column >= 0 && column != table->id_column;

		TD_EACH (const td_identified, row, was) {
			const td_identified *now = same ? td_find_id(is, row->id) : NULL;

			same = now && td_same(td_row_cell(row->row, i), td_row_cell(now->row, (size_t)column));
		}
		if (same)
			return true;
	}
	return false;
}

/*
 * Did the table take over the rows of `old` with their ids, in every version that had that? If
 * `old` is still there, only ids with gaps between them prove it: any new table has 1, 2 and 3.
 */
static bool is_heir_of(const td_merge *merge, const td_merged_table *table, const td_table *old)
{
	td_buf was = {0}, is = {0};
	tdata_error ignored;
	bool same = true, is_proven = false;

	for (int side = 0; same && side < TD_SIDES; side++) {
		const td_table *before = version_of(&merge->migrated->before[side], old);
		bool is_gone = !version_of(&merge->documents[side], old);

		if (!before || version_of(&merge->migrated->before[side], table->any))
			continue;
		same = !td_index_old_ids(table, before, &was, &ignored) &&
		       !td_index_ids(table, table->sides[side], &is, &ignored) && was.len &&
		       (was.len == is.len || (is_gone && shares_values(table, before, &was, &is)));
		TD_EACH (const td_identified, row, &was) {
			same = same && td_find_id(&is, row->id);
			is_proven |= is_gone || row->id > (int64_t)TD_LENGTH(&was, td_identified);
		}
	}
	td_buf_free(&was);
	td_buf_free(&is);
	return same && is_proven;
}

const td_table *td_find_predecessor(const td_merge *merge, const td_merged_table *table, int side)
{
	const td_document *before = &merge->migrated->before[side];
	const td_table *own = version_of(before, table->any);

	TD_EACH (const td_table, old, &before->tables)
		if (!own && is_heir_of(merge, table, old))
			own = old;
	return own;
}
