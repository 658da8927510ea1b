#include "format/diff.h"

void td_diff_free(td_diff *diff)
{
	for (size_t i = 0; i < TD_LENGTH(&diff->tables, td_table_diff); i++)
		td_buf_free(&TD_ITEMS(&diff->tables, td_table_diff)[i].changes);
	td_buf_free(&diff->tables);
	td_buf_free(&diff->extras);
	td_pool_free(&diff->pool);
}

bool td_cell_changed(td_span before, td_span after)
{
	return !td_same(before, after) && td_compare_loosely(before, after) != 0;
}

/* pg_dump --inserts names no columns, and writes DEFAULT for a generated one. */
static void borrow_names(td_table *table, const td_table *other, td_pool *pool)
{
	td_span cells[TD_MOST_COLUMNS];
	td_list given = {0};

	if (!table || !other || !table->unnamed || other->unnamed)
		return;
	td_row_split(TD_ROWS(table)[0], cells);
	for (size_t i = 0; i < table->columns.count; i++)
		if (!td_is_default(cells[i]))
			td_list_add(pool, &given, table->columns.items[i]);
	if (given.count == other->columns.count) {
		td_table_project(table, &given, pool);
		table->columns = other->columns;
	}
}

static void compare_columns(td_table_diff *result, td_table *before, td_table *after, td_pool *pool)
{
	const td_list *old = before ? &before->columns : &after->columns,
	              *new = after ? &after->columns : old;
	td_list shared = {0};

	for (size_t i = 0; i < new->count; i++) {
		td_list_add(pool, &result->columns, new->items[i]);
		td_list_add(pool, td_list_has(old, new->items[i]) ? &shared : &result->added_columns,
		            new->items[i]);
	}
	for (size_t i = 0; i < old->count && result->columns.count < TD_MOST_COLUMNS; i++) {
		if (!td_list_has(new, old->items[i])) {
			td_list_add(pool, &result->columns, old->items[i]);
			td_list_add(pool, &result->removed_columns, old->items[i]);
		}
	}
	td_columns_find(&result->shared, &result->columns, &shared, pool);
	result->shared.whole_row = shared.count == result->columns.count;
	for (int side = 0; !result->has_key && side < 2; side++) {
		const td_note *key = td_table_key(side ? before : after);

		result->has_key = key && td_columns_find(&result->key, &shared, &key->columns, pool) &&
		                  td_columns_find(&result->key, &result->columns, &key->columns, pool);
	}
	if (!result->has_key)
		result->key = result->shared;
}

static bool row_changed(const td_table_diff *table, td_span before, td_span after)
{
	td_span old[TD_MOST_COLUMNS], new[TD_MOST_COLUMNS];

	if (td_same(before, after))
		return false;
	td_row_split(before, old);
	td_row_split(after, new);
	for (size_t i = 0; i < table->shared.count; i++)
		if (td_cell_changed(old[table->shared.positions[i]], new[table->shared.positions[i]]))
			return true;
	return false;
}

static int diff_table(td_diff *diff, const char *sql, td_table *before, td_table *after, bool loose,
                      tdata_error *err)
{
	td_table_diff result = {sql};
	td_walk walk = {{before, after}, 2, &result.key};
	td_span rows[2];

	borrow_names(before, after, &diff->pool);
	borrow_names(after, before, &diff->pool);
	compare_columns(&result, before, after, &diff->pool);
	result.key.loose = loose;
	for (int side = 0; side < 2; side++) {
		if (td_reshape(side ? after : before, &result.columns, &result.key, &diff->pool, err))
			return -1;
	}
	while (td_walk_next(&walk, rows)) {
		td_row_change change = {rows[0], rows[1]};

		if (rows[0].text && rows[1].text && !row_changed(&result, rows[0], rows[1]))
			continue;
		*(!rows[0].text ? &result.added : !rows[1].text ? &result.removed : &result.changed) += 1;
		TD_PUSH(&result.changes, change);
	}
	if (result.changes.len || result.added_columns.count || result.removed_columns.count)
		TD_PUSH(&diff->tables, result);
	return td_buf_check(&result.changes, err) || td_buf_check(&diff->tables, err) ? -1 : 0;
}

static void diff_extras(td_diff *diff, const td_document *before, const td_document *after)
{
	for (size_t i = 0; i < TD_LENGTH(&after->extras, td_extra); i++) {
		const td_extra *extra = &TD_ITEMS(&after->extras, td_extra)[i];
		td_extra_change change = {td_document_extra(before, extra->id), extra};

		if (!change.before || strcmp(change.before->text, extra->text) != 0)
			TD_PUSH(&diff->extras, change);
	}
	for (size_t i = 0; i < TD_LENGTH(&before->extras, td_extra); i++) {
		td_extra_change change = {&TD_ITEMS(&before->extras, td_extra)[i], NULL};

		if (!td_document_extra(after, change.before->id))
			TD_PUSH(&diff->extras, change);
	}
}

int td_diff_documents(td_diff *diff, td_document *before, td_document *after, tdata_error *err)
{
	size_t old_count = TD_LENGTH(&before->tables, td_table),
	       new_count = TD_LENGTH(&after->tables, td_table);
	td_table *old = TD_ITEMS(&before->tables, td_table), *new = TD_ITEMS(&after->tables, td_table);

	for (size_t i = 0, j = 0; i < old_count || j < new_count;) {
		int order = i == old_count ? 1 : j == new_count ? -1 : td_compare_tables(&old[i], &new[j]);

		if (diff_table(diff, order <= 0 ? old[i].sql : new[j].sql, order <= 0 ? &old[i] : NULL,
		               order >= 0 ? &new[j] : NULL, before->foreign || after->foreign, err))
			return -1;
		i += order <= 0;
		j += order >= 0;
	}
	diff_extras(diff, before, after);
	return td_buf_check(&diff->extras, err);
}
