/* What each id has held along a side's line. */
#ifndef TD_MERGE_PAST_H
#define TD_MERGE_PAST_H

#include "merge/state.h"

/* Fills `past`, by id and version, in each table that may have been renumbered. */
int td_read_past(td_merge *merge, int side, tdata_error *err);

#endif
