/* What the reader yields: a comment, a statement or a row. */
#ifndef TD_ITEM_H
#define TD_ITEM_H

#include "format/statement.h"

typedef enum {
	TD_CELL_NULL,
	TD_CELL_DEFAULT,
	TD_CELL_BOOLEAN,
	TD_CELL_INTEGER, /* spelled as the server would print it */
	TD_CELL_NUMBER,
	TD_CELL_STRING,
	TD_CELL_EXPRESSION,
} td_cell_kind;

typedef struct {
	td_cell_kind kind;
	size_t start, end;           /* in the item's `text` */
	size_t copy_start, copy_end; /* in the item's `copy` */
} td_cell;

/* Where rows go: the start of an INSERT or COPY statement. */
typedef struct {
	const char *schema, *name; /* `schema` may be NULL */
	const char *table;         /* both, as SQL */
	td_list columns;           /* empty if the statement names none */
	bool overriding;
	unsigned long serial; /* changes whenever the rest may have */
} td_head;

typedef enum {
	TD_ITEM_COMMENT, /* a "--" comment between statements */
	TD_ITEM_STATEMENT,
	TD_ITEM_ROW,
} td_item_kind;

/* Valid until the next call of td_reader_next(). */
typedef struct {
	td_item_kind kind;
	long line;
	/* As written; not terminated. A statement has no semicolon; a row is "(...)" or a COPY line. */
	const char *text;
	size_t len;

	td_statement statement;
	td_tokens tokens; /* only the first of them, for an enormous statement */

	const td_head *head;
	const td_cell *cells;
	size_t cell_count;
	bool from_copy;
	bool plain;   /* only when skimming: spelled as format 1 does, and not taken apart */
	bool literal; /* no cell is an expression */
	/* The cells that are not DEFAULT, as a COPY line with no newline; if `literal`. */
	const char *copy;
	size_t copy_len;
} td_item;

#endif
