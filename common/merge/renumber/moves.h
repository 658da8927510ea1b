/* Follows the renumberings that earlier merges made on a side. */
#ifndef TD_MERGE_MOVES_H
#define TD_MERGE_MOVES_H

#include "merge/state.h"

int td_follow_moves(td_merge *merge, int side, tdata_error *err);

#endif
