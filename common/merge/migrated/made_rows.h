/*
 * A migration that adds rows gives them other ids in each version. They are known by their
 * cells, and take the ids that they have on a side which had been through it already.
 */
#ifndef TD_MERGE_MADE_ROWS_H
#define TD_MERGE_MADE_ROWS_H

#include "merge/state.h"

/* Also repeats the renumberings of the earlier merge. */
int td_match_made_rows(td_merge *merge, tdata_error *err);
/* Once the rows are merged: makes conflicts of those that may now be there twice. */
void td_dispute_made_rows(td_merge *merge);

#endif
