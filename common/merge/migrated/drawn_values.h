/*
 * A migration that draws values at random, or from the clock, gives each version its own.
 * Those that a side had already are the ones that people know, and the others give way.
 */
#ifndef TD_MERGE_DRAWN_VALUES_H
#define TD_MERGE_DRAWN_VALUES_H

#include "merge/state.h"

/* Compares the base with its rerun, and fills `drawn`. Needs the links. */
int td_find_drawn_columns(td_merge *merge, td_merged_table *table, tdata_error *err);
/* Once the rows have their final ids. */
int td_unify_drawn_values(td_merge *merge, tdata_error *err);

#endif
