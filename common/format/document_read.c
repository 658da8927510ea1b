#include <stdlib.h>

#include "base/text.h"
#include "format/document.h"
#include "format/format.h"
#include "format/quote.h"
#include "format/reader.h"

struct reading {
	td_document *document;
	int file;
	bool has_header;
	td_buf notes; /* waiting for their table */
	size_t table; /* that the latest head names */
	unsigned long serial;
	td_list columns;   /* of that head */
	bool in_order;     /* they are the table's */
	const char *after; /* the table whose rows came last */
	td_buf text;
};

static td_table *current_table(const struct reading *reading)
{
	return &TD_ITEMS(&reading->document->tables, td_table)[reading->table];
}

static int find_or_add_table(struct reading *reading, const td_head *head, tdata_error *err)
{
	td_document *document = reading->document;
	size_t count = TD_LENGTH(&document->tables, td_table);
	td_pool *pool = &document->pool;
	td_table added;

	for (reading->table = count; reading->table--;)
		if (!strcmp(current_table(reading)->sql, head->table))
			return 0;
	added = (td_table){
	    td_pool_strdup(pool, head->table), td_pool_strdup(pool, head->schema ? head->schema : ""),
	    td_pool_strdup(pool, head->name),  reading->file,
	    .unnamed = !head->columns.count,   .notes = reading->notes};
	reading->notes = (td_buf){0};
	reading->table = count;
	TD_PUSH(&document->tables, added);
	return td_buf_check(&document->tables, err);
}

/* Statements for one table may name different columns; it gets them all. */
static int begin_rows(struct reading *reading, const td_item *row, size_t cells, tdata_error *err)
{
	td_pool *pool = &reading->document->pool;
	td_list all = {0};
	td_table *table;

	if (find_or_add_table(reading, row->head, err))
		return -1;
	table = current_table(reading);
	table->overriding |= row->head->overriding;
	td_buf_reset(&reading->notes);
	reading->serial = row->head->serial;
	reading->after = table->sql;
	reading->columns = (td_list){0};
	for (size_t i = 0; i < table->columns.count; i++)
		td_list_add(pool, &all, table->columns.items[i]);
	for (size_t i = 0; i < cells; i++) {
		const char *name = row->head->columns.count
		                       ? td_pool_strdup(pool, row->head->columns.items[i])
		                       : td_pool_printf(pool, "%zu", i + 1);

		td_list_add(pool, &reading->columns, name);
		if (!td_list_has(&all, name))
			td_list_add(pool, &all, name);
	}
	if (all.count > TD_MOST_COLUMNS || cells > TD_MOST_COLUMNS)
		return td_fail(err, "table %s has more than %d columns", table->sql, TD_MOST_COLUMNS);
	td_table_project(table, &all, pool);
	reading->in_order = all.count == cells;
	for (size_t i = 0; i < reading->columns.count; i++)
		reading->in_order =
		    reading->in_order && td_position_of(&all, reading->columns.items[i]) == (int)i;
	return td_pool_check(pool, err);
}

/* Returns false for what it can only show as text: an expression, or an odd spelling. */
static bool respell_cell(td_buf *out, const td_item *row, const td_cell *cell)
{
	static const char *const words[] = {[TD_CELL_NULL] = "NULL", [TD_CELL_DEFAULT] = "DEFAULT"};
	const char *value = row->copy + cell->copy_start;
	size_t len = cell->copy_end - cell->copy_start, count;
	td_buf text = {0};
	bool plain;

	if (cell->kind <= TD_CELL_DEFAULT) {
		td_buf_adds(out, words[cell->kind]);
		return true;
	}
	if (cell->kind == TD_CELL_BOOLEAN) {
		td_buf_adds(out, *value == 't' ? "true" : "false");
		return true;
	}
	td_buf_addc(&text, '(');
	if (cell->kind == TD_CELL_INTEGER || cell->kind == TD_CELL_NUMBER)
		td_buf_add(&text, value, len);
	else if (cell->kind == TD_CELL_STRING)
		td_add_copy_literal(&text, value, len);
	td_buf_addc(&text, ')');
	plain = !text.failed && td_scan_plain_row(text.data, &count);
	if (plain) {
		td_buf_add(out, text.data + 1, text.len - 2);
	} else {
		td_buf_reset(&text);
		td_buf_add(&text, row->text + cell->start, cell->end - cell->start);
		td_add_literal(out, td_buf_str(&text));
	}
	td_buf_free(&text);
	return plain;
}

static int add_row(struct reading *reading, const td_item *row, tdata_error *err)
{
	td_pool *pool = &reading->document->pool;
	size_t cells = row->len || row->head->columns.count ? row->cell_count : 0;
	td_table one = {0};
	td_span span;

	if ((reading->serial != row->head->serial || reading->columns.count != cells) &&
	    begin_rows(reading, row, cells, err))
		return -1;
	if (row->plain) {
		span = (td_span){td_pool_strndup(pool, row->text, row->len), row->len};
	} else {
		td_buf_addc(&reading->text, '(');
		for (size_t i = 0; i < cells; i++) {
			td_buf_adds(&reading->text, i ? ", " : "");
			reading->document->opaque |= !respell_cell(&reading->text, row, &row->cells[i]);
		}
		td_buf_addc(&reading->text, ')');
		span.len = reading->text.len;
		span.text = td_pool_take(pool, &reading->text);
	}
	if (!reading->in_order && !pool->failed) {
		one = (td_table){.columns = reading->columns, .rows = {(char *)&span, sizeof(span)}};
		td_table_project(&one, &current_table(reading)->columns, pool);
	}
	TD_PUSH(&current_table(reading)->rows, span);
	return td_pool_check(pool, err) || td_buf_check(&current_table(reading)->rows, err) ? -1 : 0;
}

static const char *large_object_of(td_tokens tokens, td_pool *pool)
{
	if (!td_tokens_accept(&tokens, "select pg_catalog . lo_from_bytea (") &&
	    !td_tokens_accept(&tokens, "select pg_catalog . lo_put (") &&
	    !td_tokens_find(&tokens, "on large object"))
		return NULL;
	if (tokens.next == tokens.end || tokens.next->kind != TD_TOKEN_NUMBER)
		return NULL;
	return td_pool_printf(pool, "large object %.*s", (int)(tokens.next->end - tokens.next->start),
	                      tokens.text + tokens.next->start);
}

static void add_statement(struct reading *reading, const td_item *item)
{
	const td_statement *statement = &item->statement;
	td_document *document = reading->document;
	size_t count = TD_LENGTH(&document->extras, td_extra);
	td_extra extra = {.file = reading->file},
	         *last = count ? &TD_ITEMS(&document->extras, td_extra)[count - 1] : NULL;
	td_pool *pool = &document->pool;

	if (statement->kind == TD_SQL_SET || statement->kind == TD_SQL_TRANSACTION)
		return;
	if (statement->kind == TD_SQL_SETVAL) {
		td_add_qualified(&reading->text, statement->schema, statement->name);
		extra = (td_extra){td_pool_take(pool, &reading->text),
		                   td_pool_strdup(pool, statement->value),
		                   reading->file,
		                   statement->schema ? td_pool_strdup(pool, statement->schema) : NULL,
		                   td_pool_strdup(pool, statement->name),
		                   reading->after};
	} else {
		extra.text = td_pool_printf(pool, "%.*s;\n", (int)item->len, item->text);
		extra.id = large_object_of(item->tokens, pool);
		document->opaque |= !extra.id && statement->kind != TD_SQL_REFRESH;
		if (!extra.id)
			extra.id = td_pool_strndup(pool, item->text, item->len);
	}
	if (last && !extra.name && !strcmp(last->id, extra.id))
		last->text = td_pool_printf(pool, "%s%s", last->text, extra.text);
	else
		TD_PUSH(&document->extras, extra);
}

static int take_item(struct reading *reading, const td_item *item, tdata_error *err)
{
	td_pool *pool = &reading->document->pool;
	td_note note;

	if (item->kind == TD_ITEM_ROW)
		return add_row(reading, item, err);
	if (item->kind == TD_ITEM_STATEMENT)
		add_statement(reading, item);
	else if (td_item_is_comment(item, TD_FORMAT_LINE))
		reading->has_header = true;
	else if (td_note_parse(&note, td_pool_strndup(pool, item->text, item->len), pool))
		TD_PUSH(&reading->notes, note);
	return td_buf_check(&reading->notes, err) || td_buf_check(&reading->document->extras, err)
	           ? -1
	           : td_pool_check(pool, err);
}

int td_document_read(td_document *document, td_source *source, int file, tdata_error *err)
{
	td_reader *reader = td_reader_open(source, err);
	struct reading reading = {document, file};
	int status = reader ? 1 : -1;
	td_item item;

	if (reader)
		td_reader_skim(reader);
	while (status > 0 && (status = td_reader_next(reader, &item, err)) > 0)
		if (take_item(&reading, &item, err))
			status = -1;
	document->foreign |= !reading.has_header;
	if (document->tables.len)
		qsort(document->tables.data, TD_LENGTH(&document->tables, td_table), sizeof(td_table),
		      td_compare_tables);
	td_buf_free(&reading.notes);
	td_buf_free(&reading.text);
	td_reader_close(reader);
	return status;
}
