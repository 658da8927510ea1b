/* How one table is written: its columns, the notes above it, and the query for its rows. */
#ifndef TD_LAYOUT_H
#define TD_LAYOUT_H

#include "dump/selection.h"

typedef struct {
	td_list columns;   /* all but the generated, in the order that a reload gives them */
	const char *kinds; /* a TD_*_COLUMN for each */
	bool overriding;   /* an identity column refuses a plain INSERT */
	const td_key *key; /* NULL if it has none */
} td_layout;

td_layout td_layout_of(td_pool *pool, const td_relation *table);
/* The comments that describe its keys. */
void td_add_notes(td_buf *out, td_pool *pool, const td_part *part, const td_layout *layout);

#define TD_ROW_IDENTITY "tableoid || ' ' || ctid"

typedef enum {
	TD_UNORDERED,
	TD_ORDERED,
	TD_ORDERED_VIA_UTF8 /* the server's encoding has another order of bytes */
} td_order;

/* A subquery for these columns of the part's rows; `identified` adds tdata_row, which names each.
 */
void td_add_part_rows(td_buf *out, const td_part *part, const td_list *columns, bool identified);
void td_add_row_query(td_buf *out, td_pool *pool, const td_part *part, const td_layout *layout,
                      td_order order);

#endif
