/* Cells that a merge left as DEFAULT. `edits` is the merge of its result, as base and theirs, with
 * a later version. */
#ifndef TD_DEFAULTS_H
#define TD_DEFAULTS_H

#include "merge/state.h"

bool td_has_filled_defaults(const td_merge *edits);
/*
 * Makes the merge's result the base again, but with those cells filled in where the later version
 * has what a load gives them. `loads` are two loads of the base, and are reshaped.
 */
int td_fill_defaults(td_merge *edits, td_document loads[2], tdata_error *err);

#endif
