/*
 * Counts and hashes rows by table, whatever their order, from a file or a
 * database alike. Enough to say which tables differ, and by how many rows.
 */
#ifndef TD_ROW_HASHES_H
#define TD_ROW_HASHES_H

#include "format/reader.h"

typedef struct {
	const char *name; /* as SQL */
	uint64_t rows, bytes, sum;
	td_buf each_row; /* each row's, if the hashes are `exact` */
} td_table_hashes;

/* Zero-initialize. */
typedef struct {
	bool exact; /* costs 8 bytes a row */
	uint64_t rows;
	uint64_t sequences; /* hash of the sequences' states */
	uint64_t others;    /* hash of the other statements: large objects, views to refresh */
	td_buf tables;      /* of td_table_hashes */
	size_t latest;
	td_pool pool;
} td_row_hashes;

void td_row_hashes_free(td_row_hashes *hashes);
/* `line` is COPY text. */
int td_row_hashes_add_row(td_row_hashes *hashes, const char *table, const char *line, size_t len,
                          tdata_error *err);
/* Rows that were hashed before. Not for `exact` hashes. */
int td_row_hashes_add_table(td_row_hashes *hashes, const td_table_hashes *table, tdata_error *err);
/* NULL for a table with no rows. */
const td_table_hashes *td_row_hashes_find(const td_row_hashes *hashes, const char *table);
void td_row_hashes_add_sequence(td_row_hashes *hashes, const char *schema, const char *name,
                                const char *value);
void td_row_hashes_add_statement(td_row_hashes *hashes, const char *text, size_t len);
/* Adds a whole file; takes the source over. */
int td_row_hashes_add_source(td_row_hashes *hashes, td_source *source, tdata_error *err);
/* Adds `other` in, and empties it. */
int td_row_hashes_absorb(td_row_hashes *hashes, td_row_hashes *other, tdata_error *err);
/* Of everything but the sequences. */
uint64_t td_row_hashes_sum(const td_row_hashes *hashes);
/* As lines of text, with just what td_row_hashes_compare() and a count of rows need. */
void td_row_hashes_format(td_buf *out, const td_row_hashes *hashes);
bool td_row_hashes_parse(td_row_hashes *hashes, const char *text);

typedef struct {
	const char *name; /* belongs to the hashes */
	int64_t growth;   /* in rows */
} td_table_change;

/* Appends a td_table_change for each table that differs. */
void td_row_hashes_compare(td_buf *changes, const td_row_hashes *before,
                           const td_row_hashes *after);
/* Appends up to `most` of them, as in "public.orders +2, public.users changed". */
void td_describe_table_changes(td_buf *out, const td_buf *changes, const char *separator,
                               size_t most);
/*
 * The same for the rows of `hashes` that `other` lacks, such as "2 rows in
 * public.orders". Both must be exact. Returns the number of rows.
 */
uint64_t td_row_hashes_describe_surplus(td_buf *out, td_row_hashes *hashes, td_row_hashes *other);
/* "public.logs (4.1 MB), ..." Sorts the tables. */
void td_row_hashes_describe_largest(td_buf *out, td_row_hashes *hashes);

#endif
