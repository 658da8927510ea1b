/*
 * The fallback for ids that were not drawn from blocks. Gives a row one id in all three
 * versions, and two rows that were added under one id an id each.
 */
#ifndef TD_MERGE_RENUMBER_H
#define TD_MERGE_RENUMBER_H

#include "merge/state.h"

int td_renumber(td_merge *merge, tdata_error *err);

#endif
