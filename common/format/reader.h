/*
 * Streams a dump as rows and statements: ours, pg_dump's, or one written by
 * hand. Memory follows the largest row or statement, not the file.
 */
#ifndef TD_READER_H
#define TD_READER_H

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

typedef struct td_reader td_reader;

/* Takes the source over, also on failure; if it is NULL, passes its error on. */
td_reader *td_reader_open(td_source *source, tdata_error *err);
void td_reader_close(td_reader *reader);
/* Returns 1, or 0 once the whole file has been read and found whole. */
int td_reader_next(td_reader *reader, td_item *item, tdata_error *err);
const td_source *td_reader_source(const td_reader *reader);
/* For a program's output, where what looks like a conflict marker is not one. */
void td_reader_trust(td_reader *reader);

/* For speed: plain rows come as `text` and `cell_count` alone, and the source is not hashed. */
void td_reader_skim(td_reader *reader);

typedef int (*td_item_fn)(const td_item *item, void *context, tdata_error *err);

/* Opens, reads to the end and closes. `hash` may be NULL. */
int td_read_items(td_source *source, td_item_fn handler, void *context, uint64_t *hash,
                  tdata_error *err);
/* Is the item this very comment? */
bool td_item_is_comment(const td_item *item, const char *comment);

#endif
