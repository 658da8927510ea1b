/* Sends many statements in one round trip, and knows where the one that failed came from. */
#ifndef TD_BATCH_H
#define TD_BATCH_H

#include "pg/connection.h"

typedef struct {
	const char *file; /* NULL for a statement of our own; must outlive the batch */
	long line;
} td_origin;

/* Set `conn`, and zero the rest. */
typedef struct {
	PGconn *conn;
	td_buf sql;
	td_buf entries;
} td_batch;

/* Queues exactly one statement, with no semicolon. */
void td_batch_add(td_batch *batch, const char *text, size_t len, td_origin origin);
bool td_batch_is_full(const td_batch *batch);
/* Runs what is queued. If the last statement is a COPY FROM STDIN, it is left in progress. */
int td_batch_send(td_batch *batch, tdata_error *err);
void td_batch_free(td_batch *batch);

#endif
