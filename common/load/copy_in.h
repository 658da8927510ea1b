/* Feeds a COPY FROM STDIN, and traces a rejected row to its line. */
#ifndef TD_COPY_IN_H
#define TD_COPY_IN_H

#include "pg/catalog.h"

/* Set `conn`, and zero the rest. */
typedef struct {
	PGconn *conn;
	const td_relation *table; /* NULL when no COPY is in progress */
	const char *file;
	bool is_open; /* the caller has sent the statement; until then rows can only be gathered */
	long rows;
	td_buf pending;
	td_buf runs; /* of rows on consecutive lines */
} td_copy_in;

void td_copy_in_begin(td_copy_in *copy, const td_relation *table, const char *file);
int td_copy_in_row(td_copy_in *copy, const char *text, size_t len, long line, tdata_error *err);
/* Would td_copy_in_row() need the COPY to be open? */
bool td_copy_in_would_send(const td_copy_in *copy, size_t len);
/* Time to end this COPY and start another, to keep memory bounded? */
bool td_copy_in_is_long(const td_copy_in *copy);
/* Sends the rest of an open one, and does not wait for the server. */
int td_copy_in_end(td_copy_in *copy, tdata_error *err);
/* Takes the server's answer to one that has ended. Does nothing if none is in progress. */
int td_copy_in_await(td_copy_in *copy, tdata_error *err);
/* Abandons one in progress. */
void td_copy_in_free(td_copy_in *copy);

#endif
