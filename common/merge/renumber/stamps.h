/* A row's time of creation, which stays with it whatever else changes. */
#ifndef TD_MERGE_STAMPS_H
#define TD_MERGE_STAMPS_H

#include "merge/renumber/ids.h"

/* The column, or -1 if the table has none that tells rows apart. */
int td_stamp_column(const td_merged_table *table);

typedef struct {
	uint64_t stamp;
	int64_t id;
} td_arrival;

/* 0 if the row has none. */
uint64_t td_stamp_of(int column, td_span row);
/* Fills `arrivals`, by stamp, with the rows of `side` that have another than the base under their
 * id. */
int td_find_arrivals(int column, const td_buf *base, const td_buf *side, td_buf *arrivals,
                     tdata_error *err);

#endif
