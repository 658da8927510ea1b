/* Rows as format 1 spells them, "(1, 'a', NULL)", taken apart without being decoded. */
#ifndef TD_CELLS_H
#define TD_CELLS_H

#include <stdint.h>

#include "base/buf.h"

#define TD_MOST_COLUMNS 1664

/* A row or a cell. A row is followed by a NUL; a NULL `text` means no row. */
typedef struct {
	const char *text;
	size_t len;
} td_span;

#define TD_DEFAULT_CELL ((td_span){"DEFAULT", 7})

/* The end of the row at `text` if it is spelled just so, on one line; else NULL. */
const char *td_scan_plain_row(const char *text, size_t *cell_count);

/* These need a row that td_scan_plain_row() accepts, or "()". */
td_span td_row_cell(td_span row, size_t index);
size_t td_row_split(td_span row, td_span cells[TD_MOST_COLUMNS]);
void td_add_row(td_buf *out, const td_span *cells, size_t count);

static inline bool td_same(td_span a, td_span b)
{
	return a.len == b.len && (a.text && b.text ? !memcmp(a.text, b.text, a.len) : a.text == b.text);
}

static inline bool td_is_default(td_span cell)
{
	return cell.text[0] == 'D';
}

static inline bool td_is_null(td_span cell)
{
	return cell.text[0] == 'N';
}

/* The order of rows in a file. */
int td_compare_cells(td_span a, td_span b);
/* By their text, so that 1 equals '1' and true equals 't': for files by other tools. */
int td_compare_loosely(td_span a, td_span b);
bool td_cell_integer(td_span cell, int64_t *value);
/* A declared link may be a text column, which has its ids in quotes. */
td_span td_unquoted(td_span cell);
bool td_cell_id(td_span cell, int64_t *id);
/* Appends the value without its quotes and escapes. */
void td_add_cell_text(td_buf *out, td_span cell);

#endif
