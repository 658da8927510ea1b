/* Sequences, large objects and views to refresh. */
#ifndef TD_MERGE_EXTRAS_H
#define TD_MERGE_EXTRAS_H

#include "merge/state.h"

/* A sequence's or another extra's merged text, by favour; NULL if it is gone. */
typedef struct {
	const td_extra *any;
	const char *result[TD_SIDES];
} td_merged_extra;

void td_merge_extras(td_merge *merge);
/* The next id of the table's sequence that no side and no change has used. */
int64_t td_free_id(td_merge *merge, td_merged_table *table);

#endif
