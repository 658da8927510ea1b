/* Takes back, or points out, the sums that may have counted one change twice. */
#ifndef TD_MERGE_SUMS_H
#define TD_MERGE_SUMS_H

#include "merge/state.h"

void td_check_sums(td_merge *merge);

#endif
