/*
 * A migration that draws values at random, or from the clock, gives each version its own.
 * Those that a side had already are the ones that people know, and the others give way.
 */
#ifndef TD_MERGE_DRAWN_VALUES_H
#define TD_MERGE_DRAWN_VALUES_H

#include "merge/state.h"

/* Once the rows have their final ids. */
int td_unify_drawn_values(td_merge *merge, tdata_error *err);

#endif
