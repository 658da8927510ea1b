/* Ids that may have changed hands. */
#ifndef TD_MERGE_DOUBTS_H
#define TD_MERGE_DOUBTS_H

#include "merge/state.h"

/* The doubt about the id in `cell`, or NULL; `origin` may be NULL. */
const td_doubt *td_find_doubt(const td_merged_table *origin, int side, td_span cell);
/* Makes conflicts of what relies on such an id. */
void td_dispute_doubts(td_merge *merge);

#endif
