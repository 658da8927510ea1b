/* Which rows of a migrated table were there before, under its name or another. */
#ifndef TD_MERGE_HEIRS_H
#define TD_MERGE_HEIRS_H

#include "merge/state.h"

/* The table, as it was before the migrations, whose ids this one has on that side; or NULL. */
const td_table *td_find_predecessor(const td_merge *merge, const td_merged_table *table, int side);
/* Fills `index` by the table's id column; it stays empty if `old` is NULL or has no such column. */
int td_index_old_ids(const td_merged_table *table, const td_table *old, td_buf *index,
                     tdata_error *err);

#endif
