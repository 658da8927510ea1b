/* Ids that may have changed hands. */
#ifndef TD_MERGE_DOUBTS_H
#define TD_MERGE_DOUBTS_H

#include "merge/state.h"

/* Takes in `found`, which is of td_doubt. */
void td_add_doubts(td_merged_table *table, int side, const td_buf *found);
/* The doubt about the id in `cell`, or NULL; `origin` may be NULL. */
const td_doubt *td_find_doubt(const td_merged_table *origin, int side, td_span cell);
bool td_has_doubts(const td_merge *merge, int side);
/* Makes conflicts of what relies on an id that may have changed hands. */
void td_dispute_doubts(td_merge *merge);

#endif
