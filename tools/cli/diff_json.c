#include "cli/diff_report.h"
#include "cli/output.h"

/* Numbers that JSON's readers would round stay text. */
#define LARGEST_EXACT_INTEGER (INT64_C(1) << 53)

static json_t *cell_as_json(td_span cell)
{
	td_buf text = {0};
	int64_t number;
	json_t *value;

	if (td_is_null(cell))
		return json_null();
	if (cell.text[0] == 't' || cell.text[0] == 'f')
		return json_boolean(cell.text[0] == 't');
	if (td_cell_integer(cell, &number) && number > -LARGEST_EXACT_INTEGER &&
	    number < LARGEST_EXACT_INTEGER)
		return json_integer(number);
	td_add_cell_text(&text, cell);
	value = cli_json_text(td_buf_str(&text), text.len);
	td_buf_free(&text);
	return value;
}

/* With `only` NULL, every column that the row has. */
static json_t *cells_as_json(const td_table_diff *table, const td_columns *only, td_span row)
{
	td_span cells[TD_MOST_COLUMNS];
	size_t count = td_row_split(row, cells);
	json_t *object = json_object();

	for (size_t i = 0; i < (only ? only->count : count); i++) {
		size_t column = only ? (size_t)only->positions[i] : i;

		if (!td_is_default(cells[column]))
			json_object_set_new(object, table->columns.items[column], cell_as_json(cells[column]));
	}
	return object;
}

static json_t *change_as_json(const td_table_diff *table, const td_row_change *change)
{
	td_span old[TD_MOST_COLUMNS], new[TD_MOST_COLUMNS];
	json_t *cells;

	if (!change->before.text || !change->after.text)
		return json_pack(
		    "{s:s, s:o}", "change", change->after.text ? "added" : "removed", "row",
		    cells_as_json(table, NULL, change->after.text ? change->after : change->before));
	cells = json_object();
	td_row_split(change->before, old);
	td_row_split(change->after, new);
	for (size_t i = 0; i < table->shared.count; i++) {
		int column = table->shared.positions[i];

		if (td_cell_changed(old[column], new[column]))
			json_object_set_new(cells, table->columns.items[column],
			                    json_pack("{s:o, s:o}", "old", cell_as_json(old[column]), "new",
			                              cell_as_json(new[column])));
	}
	return json_pack("{s:s, s:o, s:o}", "change", "changed", "key",
	                 cells_as_json(table, &table->key, change->after), "cells", cells);
}

static json_t *table_as_json(const td_table_diff *table, bool brief)
{
	json_t *rows = brief ? NULL : json_array();

	for (size_t i = 0; rows && i < TD_LENGTH(&table->changes, td_row_change); i++)
		json_array_append_new(rows,
		                      change_as_json(table, &TD_ITEMS(&table->changes, td_row_change)[i]));
	return json_pack("{s:o, s:I, s:I, s:I, s:o, s:o, s:o*}", "table", cli_json_string(table->name),
	                 "added", (json_int_t)table->added, "removed", (json_int_t)table->removed,
	                 "changed", (json_int_t)table->changed, "columns_added",
	                 cli_json_list(&table->added_columns), "columns_removed",
	                 cli_json_list(&table->removed_columns), "rows", rows);
}

json_t *cli_diff_as_json(const td_diff *diff, bool schema_differs, bool brief)
{
	json_t *tables = json_array(), *sequences = json_array(), *others = json_array();

	for (size_t i = 0; i < TD_LENGTH(&diff->tables, td_table_diff); i++)
		json_array_append_new(tables,
		                      table_as_json(&TD_ITEMS(&diff->tables, td_table_diff)[i], brief));
	for (size_t i = 0; i < TD_LENGTH(&diff->extras, td_extra_change); i++) {
		const td_extra_change *change = &TD_ITEMS(&diff->extras, td_extra_change)[i];
		const td_extra *any = change->after ? change->after : change->before;

		if (any->name)
			json_array_append_new(
			    sequences, json_pack("{s:o, s:s?, s:s?}", "sequence", cli_json_string(any->id),
			                         "old", change->before ? change->before->text : NULL, "new",
			                         change->after ? change->after->text : NULL));
		else
			json_array_append_new(others, cli_json_string(any->id));
	}
	return json_pack("{s:b, s:b, s:o, s:o, s:o}", "differs", cli_differs(diff, schema_differs),
	                 "schema_differs", schema_differs, "tables", tables, "sequences", sequences,
	                 "others", others);
}
