/* Writes the data files of format 1. */
#ifndef TD_WRITER_H
#define TD_WRITER_H

#include "base/pool.h"

/* How a column's values are spelled; a table's are a string of these. */
enum {
	TD_INTEGER_COLUMN = 'i',
	TD_NUMBER_COLUMN = 'n', /* numeric and floating point */
	TD_BOOLEAN_COLUMN = 'b',
	TD_TEXT_COLUMN = 't', /* everything else */
};

/* `notes` is whole comment lines, or NULL. */
void td_write_data_start(td_buf *out, const char *notes);
void td_write_data_end(td_buf *out);

/* "INSERT INTO table (columns) VALUES", with no newline. `table` is SQL. */
void td_write_head(td_buf *out, const char *table, const td_list *columns, bool overriding);
/* What stands before a row on its line. */
void td_write_row_start(td_buf *out, bool first);
/* "(values)" for a line of COPY text. With `kinds` NULL, every column is text. */
void td_write_values(td_buf *out, const char *line, size_t len, const char *kinds);
/* The whole statement for a row that has no values. */
void td_write_default_row(td_buf *out, const char *table);
/* `value` is "12, true". */
void td_write_setval(td_buf *out, const char *schema, const char *name, const char *value);

#endif
