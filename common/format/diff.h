/* Compares two documents row by row. */
#ifndef TD_DIFF_H
#define TD_DIFF_H

#include "format/order.h"

/* A row that was added has no `before`, and one that was removed no `after`. */
typedef struct {
	td_span before, after;
} td_row_change;

typedef struct {
	const char *name;
	td_list columns; /* of both versions' rows; DEFAULT where a version lacks the column */
	td_list added_columns, removed_columns;
	td_columns shared; /* those that both have */
	bool has_key;
	td_columns key;
	td_buf changes; /* of td_row_change, in key order */
	size_t added, removed, changed;
} td_table_diff;

/* A sequence, large object or statement; `before` or `after` is NULL where it is not. */
typedef struct {
	const td_extra *before, *after;
} td_extra_change;

/* Zero-initialize. It points into the documents. */
typedef struct {
	td_pool pool;
	td_buf tables; /* of td_table_diff; only those that differ */
	td_buf extras; /* of td_extra_change */
} td_diff;

/* Reorders and reshapes the documents' rows. */
int td_diff_documents(td_diff *diff, td_document *before, td_document *after, tdata_error *err);
void td_diff_free(td_diff *diff);
bool td_cell_changed(td_span before, td_span after);

#endif
