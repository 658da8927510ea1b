#include "merge/migrated/choices.h"

#include "base/hash.h"

static td_span any_row(const td_entry *entry)
{
	return entry->sides[entry->sides[TD_OURS].text     ? TD_OURS
	                    : entry->sides[TD_THEIRS].text ? TD_THEIRS
	                                                   : TD_BASE];
}

static size_t count_equal_cells(td_span a, td_span b)
{
	td_span x[TD_MOST_COLUMNS], y[TD_MOST_COLUMNS];
	size_t equal = 1, count;

	if (!a.text || !b.text)
		return !a.text && !b.text;
	count = td_row_split(a, x);
	if (td_row_split(b, y) != count)
		return 0;
	while (count--)
		equal += td_same(x[count], y[count]);
	return equal;
}

int td_infer_choices(td_merge *merge, td_document *resolved, tdata_error *err)
{
	TD_EACH (td_merged_table, table, &merge->tables) {
		td_table *rows = td_document_table(resolved, table->any->schema, table->any->name);

		if (table->entries.len &&
		    td_reshape(rows, &table->columns, &table->key, &resolved->pool, err))
			return -1;
		TD_EACH (td_entry, entry, &table->entries) {
			td_span row = td_in_conflict(entry) ? td_find_row(rows, &table->key, any_row(entry))
			                                    : (td_span){0};

			if (td_in_conflict(entry))
				entry->choice = count_equal_cells(row, entry->result[TD_THEIRS]) >
				                        count_equal_cells(row, entry->result[TD_OURS])
				                    ? TD_THEIRS
				                    : TD_OURS;
		}
	}
	return 0;
}

struct keyed {
	uint64_t key;
	const td_entry *entry;
};

/* By the key's cells alone, as a migration may have renamed its columns. */
static uint64_t key_of(const td_merged_table *table, const td_entry *entry)
{
	uint64_t hash = TD_HASH_START;

	for (size_t i = 0; i < table->key.count; i++) {
		td_span cell = td_row_cell(any_row(entry), (size_t)table->key.positions[i]);

		hash = td_hash(td_hash(hash, cell.text, cell.len), ",", 1);
	}
	return hash;
}

/* Indexes the entries that `other` has for this table. Returns its version of the table. */
static const td_merged_table *index_entries(td_merge *merge, const td_merged_table *table,
                                            const td_merge *other, td_buf *index)
{
	td_buf_reset(index);
	TD_EACH (const td_merged_table, twin, &other->tables) {
		if (!table->entries.len || strcmp(twin->any->sql, table->any->sql) != 0)
			continue;
		TD_EACH (const td_entry, entry, &twin->entries) {
			struct keyed keyed = {key_of(twin, entry), entry};

			TD_PUSH(index, keyed);
		}
		td_buf_sort(index, sizeof(struct keyed), td_compare_hashes);
		merge->pool.failed |= index->failed;
		return twin;
	}
	return NULL;
}

static const td_entry *find_entry(const td_buf *index, const td_merged_table *table,
                                  const td_entry *entry)
{
	struct keyed wanted = {key_of(table, entry)};
	const struct keyed *found = td_buf_find(index, &wanted, sizeof(wanted), td_compare_hashes);

	return found ? found->entry : NULL;
}

/* Only the cells that were in conflict are settled; a migration may have put others in one. */
static void repeat_for_cells(td_merge *merge, const td_merged_table *table, td_entry *entry,
                             const td_merged_table *old_table, const td_entry *old)
{
	td_span cells[TD_MOST_COLUMNS];

	for (int favour = TD_OURS; favour <= TD_THEIRS; favour++) {
		size_t count = td_row_split(entry->result[favour], cells);

		for (size_t i = 0; i < count; i++) {
			int was = td_position_of(&old_table->columns, table->columns.items[i]);
			bool is_new = was < 0 || !td_has_position(&old_table->shared, was);

			if (is_new ? !td_same(td_row_cell(entry->result[TD_OURS], i),
			                      td_row_cell(entry->result[TD_THEIRS], i))
			           : !td_same(td_row_cell(old->result[TD_OURS], (size_t)was),
			                      td_row_cell(old->result[TD_THEIRS], (size_t)was)))
				cells[i] = td_row_cell(entry->sides[old->choice], i);
		}
		entry->result[favour] = td_keep_row(&merge->pool, cells, count);
		if (merge->pool.failed)
			return;
	}
}

void td_repeat_choices(td_merge *merge, const td_merge *earlier)
{
	td_buf index = {0};

	TD_EACH (td_merged_table, table, &merge->tables) {
		const td_merged_table *old_table = index_entries(merge, table, earlier, &index);

		TD_EACH (td_entry, entry, &table->entries) {
			const td_entry *old = find_entry(&index, table, entry);

			if (!old || !old->choice || !old_table)
				continue;
			entry->disputed = false;
			if (old->result[TD_OURS].text && old->result[TD_THEIRS].text &&
			    entry->result[TD_OURS].text && entry->result[TD_THEIRS].text &&
			    entry->sides[old->choice].text)
				repeat_for_cells(merge, table, entry, old_table, old);
			else
				td_agree_on(entry, entry->sides[old->choice]);
			entry->choice = td_in_conflict(entry) ? 0 : old->choice;
		}
	}
	td_buf_free(&index);
}

/* Has the user written every cell that is in conflict, or the row if it is in conflict as a whole?
 */
static bool is_settled_by(const td_merged_table *table, const td_entry *entry,
                          const td_merged_table *edited, const td_entry *edit)
{
	const td_span *results = entry->result, old = edit->sides[TD_BASE], now = edit->sides[TD_OURS];

	if (!results[TD_OURS].text || !results[TD_THEIRS].text || !old.text || !now.text)
		return !td_same(old, now);
	for (size_t i = 0; i < table->columns.count; i++) {
		int column = td_position_of(&edited->columns, table->columns.items[i]);

		if (!td_same(td_row_cell(results[TD_OURS], i), td_row_cell(results[TD_THEIRS], i)) &&
		    (column < 0 ||
		     td_same(td_row_cell(old, (size_t)column), td_row_cell(now, (size_t)column))))
			return false;
	}
	return true;
}

void td_yield_to_edits(td_merge *merge, const td_merge *edits)
{
	td_buf index = {0};

	TD_EACH (td_merged_table, table, &merge->tables) {
		const td_merged_table *edited = index_entries(merge, table, edits, &index);

		TD_EACH (td_entry, entry, &table->entries) {
			const td_entry *edit = td_in_conflict(entry) ? find_entry(&index, table, entry) : NULL;

			if (edit && edited && is_settled_by(table, entry, edited, edit))
				entry->choice = !edit->sides[TD_OURS].text == !entry->result[TD_OURS].text
				                    ? TD_OURS
				                    : TD_THEIRS;
		}
	}
	td_buf_free(&index);
}
