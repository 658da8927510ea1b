/* Counts again a column that held the number of a row's children in all three versions. */
#ifndef TD_MERGE_COUNTERS_H
#define TD_MERGE_COUNTERS_H

#include "merge/state.h"

int td_recount(td_merge *merge, tdata_error *err);

#endif
