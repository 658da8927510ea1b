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
	td_buf hashes; /* each row's, if the tally is `exact` */
} td_tally_table;

/* Zero-initialize. */
typedef struct {
	bool exact; /* costs 8 bytes a row */
	uint64_t rows;
	uint64_t sequences; /* hash of the sequences' states */
	uint64_t others;    /* hash of the other statements: large objects, views to refresh */
	td_buf tables;      /* of td_tally_table */
	size_t latest;
	td_pool pool;
} td_tally;

void td_tally_free(td_tally *tally);
/* `line` is COPY text. */
int td_tally_row(td_tally *tally, const char *table, const char *line, size_t len,
                 tdata_error *err);
void td_tally_sequence(td_tally *tally, const char *schema, const char *name, const char *value);
void td_tally_statement(td_tally *tally, const char *text, size_t len);
/* Adds a whole file; takes the source over. */
int td_tally_source(td_tally *tally, td_source *source, tdata_error *err);
/* Adds `other` in, and empties it. */
int td_tally_absorb(td_tally *tally, td_tally *other, tdata_error *err);
/* Of everything but the sequences. */
uint64_t td_tally_hash(const td_tally *tally);
/* As lines of text, with just what td_tally_describe_change() and a count of rows need. */
void td_tally_format(td_buf *out, const td_tally *tally);
bool td_tally_parse(td_tally *tally, const char *text);

/*
 * Appends up to `most` entries for the tables that differ, such as
 * "public.orders +2" and "public.users changed". Returns how many differ.
 */
size_t td_tally_describe_change(td_buf *out, const td_tally *before, const td_tally *after,
                                const char *separator, size_t most);
/*
 * The same for the rows of `tally` that `other` lacks, such as "2 rows in
 * public.orders". Both must be exact. Returns the number of rows.
 */
uint64_t td_tally_describe_surplus(td_buf *out, td_tally *tally, td_tally *other);
/* "public.logs (4.1 MB), ..." Sorts the tally. */
void td_tally_describe_largest(td_buf *out, td_tally *tally);

#endif
