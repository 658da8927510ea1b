#include <stdlib.h>

#include "format/cells.h"
#include "format/quote.h"
#include "format/writer.h"
#include "load/destination.h"
#include "queries.h"

/* The server copies a statement's values several times, which is cheapest in small pieces. */
#define MOST_BYTES 60000

struct script {
	td_destination destination;
	td_sink *sink;
	bool has_function;

	/* Rows waiting to be written as one call of tdata.insert_columns(). */
	unsigned long serial;
	const char *file;
	size_t cells, bytes;
	td_buf call;
	td_buf arrays[TD_MOST_COLUMNS]; /* array literals, as COPY text */
};

void td_add_insert(td_buf *out, const td_item *row)
{
	if (!row->len && !row->head->columns.count) {
		td_buf_addf(out, "INSERT INTO %s DEFAULT VALUES", row->head->table);
		return;
	}
	td_write_head(out, row->head->table, &row->head->columns, true);
	if (row->from_copy)
		td_write_values(out, row->text, row->len, NULL);
	else
		td_buf_add(out, row->text, row->len);
}

static td_buf *between_statements(td_destination *destination)
{
	struct script *script = (struct script *)destination;
	td_buf *out = &script->sink->pending;

	if (!script->cells)
		return out;
	td_buf_adds(out, script->has_function ? "" : td_runtime_script);
	td_buf_addbuf(out, &script->call);
	for (size_t i = 0; i < script->cells; i++) {
		td_buf *array = &script->arrays[i];

		td_buf_addc(array, '}');
		td_buf_adds(out, ",\n  ");
		if (array->failed)
			td_buf_addbuf(out, array);
		td_add_copy_literal(out, td_buf_str(array), array->len);
		td_buf_reset(array);
	}
	td_buf_adds(out, ");\n");
	script->has_function = true;
	script->cells = script->bytes = 0;
	return out;
}

static int flush(td_destination *destination, tdata_error *err)
{
	between_statements(destination);
	return td_sink_drain(((struct script *)destination)->sink, err);
}

static int add_statement(td_destination *destination, const char *text, size_t len,
                         td_origin origin, bool may_define, tdata_error *err)
{
	td_buf *out = between_statements(destination);

	(void)origin, (void)may_define;
	td_buf_add(out, text, len);
	td_buf_adds(out, ";\n");
	return flush(destination, err);
}

static int add_script(td_destination *destination, const char *sql, tdata_error *err)
{
	td_buf_adds(between_statements(destination), sql);
	return flush(destination, err);
}

static bool suits_arrays(const td_item *row)
{
	for (size_t i = 0; i < row->cell_count; i++)
		if (row->cells[i].kind == TD_CELL_DEFAULT)
			return false;
	return row->literal && row->len && row->cell_count <= TD_MOST_COLUMNS;
}

static void start_call(struct script *script, const td_item *row, const char *file)
{
	const td_head *head = row->head;

	script->serial = head->serial;
	script->file = file;
	script->cells = row->cell_count;
	td_buf_reset(&script->call);
	td_buf_adds(&script->call, "SELECT tdata.insert_columns(");
	td_add_regclass(&script->call, head->schema, head->name);
	td_buf_adds(&script->call, ", ARRAY[");
	for (size_t i = 0; i < head->columns.count; i++) {
		td_buf_adds(&script->call, i ? ", " : "");
		td_add_literal(&script->call, head->columns.items[i]);
	}
	td_buf_adds(&script->call, "]::text[]");
}

/* An element escapes its quotes and backslashes with a backslash, which COPY text then doubles. */
static void add_element(td_buf *array, const td_item *row, const td_cell *cell)
{
	const char *p = row->copy + cell->copy_start, *end = row->copy + cell->copy_end, *start = p;

	td_buf_addc(array, array->len ? ',' : '{');
	if (cell->kind == TD_CELL_NULL || cell->kind == TD_CELL_BOOLEAN) {
		td_buf_adds(array, cell->kind == TD_CELL_NULL ? "NULL" : *p == 't' ? "true" : "false");
		return;
	}
	if (cell->kind == TD_CELL_INTEGER) {
		td_buf_add(array, p, (size_t)(end - p));
		return;
	}
	td_buf_addc(array, '"');
	for (; p < end; p += 1 + (*p == '\\')) {
		if (*p == '"' || (*p == '\\' && p[1] == '\\')) {
			td_buf_add(array, start, (size_t)(p - start));
			td_buf_adds(array, "\\\\");
			start = p;
		}
	}
	td_buf_add(array, start, (size_t)(end - start));
	td_buf_addc(array, '"');
}

static int add_row(td_destination *destination, const td_item *row, const char *file,
                   tdata_error *err)
{
	struct script *script = (struct script *)destination;

	if (!suits_arrays(row)) {
		td_add_insert(between_statements(destination), row);
		return add_script(destination, ";\n", err);
	}
	if ((script->serial != row->head->serial || script->file != file ||
	     script->cells != row->cell_count || script->bytes > MOST_BYTES) &&
	    flush(destination, err))
		return -1;
	if (!script->cells)
		start_call(script, row, file);
	for (size_t i = 0; i < row->cell_count; i++)
		add_element(&script->arrays[i], row, &row->cells[i]);
	script->bytes += row->copy_len + 1;
	return 0;
}

static void free_script(td_destination *destination)
{
	struct script *script = (struct script *)destination;

	for (size_t i = 0; i < TD_MOST_COLUMNS; i++)
		td_buf_free(&script->arrays[i]);
	td_buf_free(&script->call);
	free(script);
}

td_destination *td_script_destination(td_sink *sink, tdata_error *err)
{
	struct script *script = malloc(sizeof(*script));

	if (!script) {
		td_out_of_memory(err);
		return NULL;
	}
	*script = (struct script){{add_statement, add_script, add_row, flush, free_script, true},
	                          .sink = sink};
	return &script->destination;
}
