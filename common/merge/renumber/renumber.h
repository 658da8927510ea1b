/* Both sides added a row under one id: the incoming one gets a free id, unless they are alike. */
#ifndef TD_MERGE_RENUMBER_H
#define TD_MERGE_RENUMBER_H

#include "merge/state.h"

int td_renumber_collisions(td_merge *merge, tdata_error *err);

#endif
