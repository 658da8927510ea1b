/* Parses one row, from a VALUES list or a COPY block. Private to the reader. */
#ifndef TD_ROW_H
#define TD_ROW_H

#include "format/item.h"

/* Storage for the item's cells, reused from row to row. */
typedef struct {
	td_buf cells, copy;
} td_row_store;

/* The lexer stands after `open`, the row's opening parenthesis. */
int td_row_from_values(td_lexer *lexer, const td_token *open, td_row_store *store, td_item *item,
                       tdata_error *err);
int td_row_from_copy(const char *line, size_t len, td_row_store *store, td_item *item,
                     tdata_error *err);

#endif
