/* Which cells refer to which rows. */
#ifndef TD_MERGE_LINKS_H
#define TD_MERGE_LINKS_H

#include "merge/state.h"

int td_link_tables(td_merge *merge, tdata_error *err);
bool td_link_applies(const td_link *link, td_span row);
/* The table whose ids this cell of `row` holds, or NULL. */
td_merged_table *td_origin_of(td_merged_table *table, int column, td_span row);

#endif
