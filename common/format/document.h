/* Data files held in memory, table by table, for comparing and merging. */
#ifndef TD_DOCUMENT_H
#define TD_DOCUMENT_H

#include "base/source.h"
#include "format/cells.h"
#include "format/notes.h"

/* Rows are spelled as format 1 does, whatever the file did. */
typedef struct {
	const char *sql, *schema, *name; /* the schema is "" if the file gave none */
	int file;                        /* the tag that it was read under */
	td_list columns;
	bool unnamed; /* the file named no columns, so these are "1", "2", ... */
	bool overriding;
	td_buf notes; /* of td_note */
	td_buf rows;  /* of td_span */
} td_table;

/* A sequence's state, a large object, or a view to refresh. */
typedef struct {
	const char *id;   /* the sequence as SQL, "large object 12", or the statement */
	const char *text; /* "12, true" for a sequence; else whole statements */
	int file;
	const char *schema, *name; /* set for a sequence only; the schema may be NULL */
	const char *after;         /* the table that a sequence follows, or NULL */
} td_extra;

/* Zero-initialize. */
typedef struct {
	td_pool pool;
	td_buf tables; /* of td_table, by schema and name once read */
	td_buf extras; /* of td_extra, in the files' order */
	bool foreign;  /* some of it is not in format 1 */
	bool opaque;   /* it has expressions or statements that only a server can evaluate */
} td_document;

/* Adds a file. Takes the source over. */
int td_document_read(td_document *document, td_source *source, int file, tdata_error *err);
void td_document_free(td_document *document);

td_table *td_document_table(const td_document *document, const char *schema, const char *name);
const td_extra *td_document_extra(const td_document *document, const char *id);
/* Do its keys reach tables that it has no rows of, or the other file's keys reach it? */
bool td_document_reaches_out(const td_document *document);
/* NULL if the table is NULL or has none. */
const td_note *td_table_key(const td_table *table);
int td_compare_tables(const void *a, const void *b);

/* The column's position, or -1. */
int td_position_of(const td_list *columns, const char *name);
/* Rewrites the rows to have these columns, DEFAULT where it has no such one. */
void td_table_project(td_table *table, const td_list *columns, td_pool *pool);
void td_set_cell(td_span *row, size_t column, td_span value, td_pool *pool);
td_span td_keep_row(td_pool *pool, const td_span *cells, size_t count);

#define TD_ROWS(table) TD_ITEMS(&(table)->rows, td_span)
#define TD_ROW_COUNT(table) TD_LENGTH(&(table)->rows, td_span)

#endif
