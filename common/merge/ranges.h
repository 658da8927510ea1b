/* Which tables' ids were drawn from blocks, and so are never renumbered. */
#ifndef TD_MERGE_RANGES_H
#define TD_MERGE_RANGES_H

#include "merge/state.h"

/* Needs the links. */
void td_find_ranged_tables(td_merge *merge);

#endif
