/*
 * What data files hold, table by table, read in one pass for a load in place. It takes only files
 * as tdump writes them: in any other, a statement may change what the rows mean.
 */
#ifndef TD_INVENTORY_H
#define TD_INVENTORY_H

#include "format/reader.h"
#include <stdio.h>

typedef struct {
	const char *sql; /* first, as they are sorted by it */
	const char *schema, *name;
	td_list columns;
	char *needs; /* for each column, the TD_*_COLUMN that COPY needs to read it as INSERT would; or
	                0 */
	uint64_t rows, sum; /* as td_table_hashes has them */
	bool is_wanted;
	off_t start; /* of its rows in the spool, if it is wanted */
} td_listed_table;

typedef struct {
	const char *sql; /* first, as they are sorted by it */
	const char *schema, *name;
	const char *value; /* "12, true" */
} td_listed_sequence;

/* Set `wants` and `context`, and zero the rest. */
typedef struct {
	/* Asked once a table has been read: are its rows to be kept? With NULL none are. */
	bool (*wants)(const td_listed_table *table, void *context);
	void *context;

	td_buf tables, sequences;
	uint64_t rows, sequences_hash, others; /* as td_row_hashes has them */
	td_pool pool;
	FILE *spool;
} td_inventory;

/* Takes the source over; `hash` may be NULL. */
int td_inventory_read(td_inventory *inventory, td_source *source, uint64_t *hash, tdata_error *err);
void td_inventory_free(td_inventory *inventory);

/* These return NULL if there is none. */
const td_listed_table *td_inventory_table(const td_inventory *inventory, const char *sql);
const td_listed_sequence *td_inventory_sequence(const td_inventory *inventory, const char *sql);

/* A row's part in a table's sum. `line` is COPY text. */
uint64_t td_row_hash(const char *line, size_t len);

typedef int (*td_line_fn)(const char *line, size_t len, void *context, tdata_error *err);

/* Passes each row of a wanted table, as COPY text. The newline after it is there too. */
int td_inventory_rows(const td_inventory *inventory, const td_listed_table *table,
                      td_line_fn handler, void *context, tdata_error *err);

/* For arrays of structs that start with a string. */
int td_compare_names(const void *a, const void *b);

#endif
