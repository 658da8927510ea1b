#include "format/document.h"

#include <stdlib.h>

void td_document_free(td_document *document)
{
	td_table *tables = TD_ITEMS(&document->tables, td_table);

	for (size_t i = 0; i < TD_LENGTH(&document->tables, td_table); i++) {
		td_buf_free(&tables[i].notes);
		td_buf_free(&tables[i].rows);
	}
	td_buf_free(&document->tables);
	td_buf_free(&document->extras);
	td_pool_free(&document->pool);
	*document = (td_document){0};
}

int td_compare_tables(const void *a, const void *b)
{
	const td_table *x = a, *y = b;
	int order = strcmp(x->schema, y->schema);

	return order ? order : strcmp(x->name, y->name);
}

td_table *td_document_table(const td_document *document, const char *schema, const char *name)
{
	const td_table key = {.schema = schema, .name = name};

	if (!document->tables.len)
		return NULL;
	return bsearch(&key, document->tables.data, TD_LENGTH(&document->tables, td_table), sizeof(key),
	               td_compare_tables);
}

const td_extra *td_document_extra(const td_document *document, const char *id)
{
	const td_extra *extras = TD_ITEMS(&document->extras, td_extra);

	for (size_t i = 0; i < TD_LENGTH(&document->extras, td_extra); i++)
		if (!strcmp(extras[i].id, id))
			return &extras[i];
	return NULL;
}

bool td_document_reaches_out(const td_document *document)
{
	for (size_t i = 0; i < TD_LENGTH(&document->tables, td_table); i++) {
		const td_buf *notes = &TD_ITEMS(&document->tables, td_table)[i].notes;

		for (size_t j = 0; j < TD_LENGTH(notes, td_note); j++) {
			const td_note *note = &TD_ITEMS(notes, td_note)[j];

			if (note->kind == TD_NOTE_REFERENCED_ELSEWHERE ||
			    (note->target_schema &&
			     !td_document_table(document, note->target_schema, note->target_name)))
				return true;
		}
	}
	return false;
}

const td_note *td_table_key(const td_table *table)
{
	for (size_t i = 0; table && i < TD_LENGTH(&table->notes, td_note); i++)
		if (TD_ITEMS(&table->notes, td_note)[i].kind == TD_NOTE_KEY)
			return &TD_ITEMS(&table->notes, td_note)[i];
	return NULL;
}

int td_position_of(const td_list *columns, const char *name)
{
	for (size_t i = 0; i < columns->count; i++)
		if (!strcmp(columns->items[i], name))
			return (int)i;
	return -1;
}

td_span td_keep_row(td_pool *pool, const td_span *cells, size_t count)
{
	td_buf text = {0};
	td_span row;

	td_add_row(&text, cells, count);
	row.text = td_pool_take(pool, &text);
	row.len = strlen(row.text);
	td_buf_free(&text);
	return row;
}

void td_set_cell(td_span *row, size_t column, td_span value, td_pool *pool)
{
	td_span cells[TD_MOST_COLUMNS];
	size_t count = td_row_split(*row, cells);

	cells[column] = value;
	if (!pool->failed)
		*row = td_keep_row(pool, cells, count);
}

void td_table_project(td_table *table, const td_list *columns, td_pool *pool)
{
	td_span old[TD_MOST_COLUMNS], cells[TD_MOST_COLUMNS];
	bool same = columns->count == table->columns.count;
	int from[TD_MOST_COLUMNS];

	for (size_t i = 0; i < columns->count; i++) {
		from[i] = td_position_of(&table->columns, columns->items[i]);
		same = same && from[i] == (int)i;
	}
	for (size_t row = 0; !same && !pool->failed && row < TD_ROW_COUNT(table); row++) {
		td_row_split(TD_ROWS(table)[row], old);
		for (size_t i = 0; i < columns->count; i++)
			cells[i] = from[i] < 0 ? TD_DEFAULT_CELL : old[from[i]];
		TD_ROWS(table)[row] = td_keep_row(pool, cells, columns->count);
	}
	table->columns = *columns;
}
