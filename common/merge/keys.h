/* Makes conflicts of what would break a unique or foreign key. */
#ifndef TD_MERGE_KEYS_H
#define TD_MERGE_KEYS_H

#include "merge/state.h"

int td_enforce_keys(td_merge *merge, tdata_error *err);

#endif
