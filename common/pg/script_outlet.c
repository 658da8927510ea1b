#include <stdlib.h>

#include "format/writer.h"
#include "pg/outlet.h"

/* The server parses a statement whole, and long ones get no faster. */
#define MOST_ROWS 1000

struct script {
	td_outlet outlet;
	td_sink *sink;
	unsigned long serial; /* of the open INSERT's head */
	const char *file;
	size_t rows, cells;
};

void td_add_row_values(td_buf *out, const td_item *row)
{
	if (row->from_copy)
		td_write_values(out, row->text, row->len, NULL);
	else
		td_buf_add(out, row->text, row->len);
}

static td_buf *between_statements(td_outlet *outlet)
{
	struct script *script = (struct script *)outlet;

	if (script->rows)
		td_buf_adds(&script->sink->pending, ";\n");
	script->rows = 0;
	return &script->sink->pending;
}

static int flush(td_outlet *outlet, tdata_error *err)
{
	between_statements(outlet);
	return td_sink_drain(((struct script *)outlet)->sink, err);
}

static int add_statement(td_outlet *outlet, const char *text, size_t len, td_origin origin,
                         bool may_define, tdata_error *err)
{
	td_buf *out = between_statements(outlet);

	(void)origin, (void)may_define;
	td_buf_add(out, text, len);
	td_buf_adds(out, ";\n");
	return flush(outlet, err);
}

static int add_script(td_outlet *outlet, const char *sql, tdata_error *err)
{
	td_buf_adds(between_statements(outlet), sql);
	return flush(outlet, err);
}

static int add_row(td_outlet *outlet, const td_item *row, const char *file, tdata_error *err)
{
	struct script *script = (struct script *)outlet;
	td_buf *out = &script->sink->pending;

	if (!row->len && !row->head->columns.count) {
		td_write_default_row(between_statements(outlet), row->head->table);
		return flush(outlet, err);
	}
	if (script->serial != row->head->serial || script->file != file ||
	    script->cells != row->cell_count || script->rows == MOST_ROWS || !row->literal)
		between_statements(outlet);
	if (!script->rows) {
		td_write_head(out, row->head->table, &row->head->columns, true);
		td_buf_addc(out, '\n');
	}
	script->serial = row->head->serial;
	script->file = file;
	script->cells = row->cell_count;
	td_write_row_start(out, !script->rows++);
	td_add_row_values(out, row);
	td_buf_addc(out, '\n');
	return td_sink_drain(script->sink, err);
}

static void free_script(td_outlet *outlet)
{
	free(outlet);
}

td_outlet *td_script_outlet(td_sink *sink, tdata_error *err)
{
	struct script *script = malloc(sizeof(*script));

	if (!script) {
		td_out_of_memory(err);
		return NULL;
	}
	*script = (struct script){{add_statement, add_script, add_row, flush, free_script, true},
	                          .sink = sink};
	return &script->outlet;
}
