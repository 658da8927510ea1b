/* Which cells refer to which rows. */
#ifndef TD_MERGE_LINKS_H
#define TD_MERGE_LINKS_H

#include "merge/state.h"

int td_link_tables(td_merge *merge, tdata_error *err);
bool td_link_applies(const td_link *link, td_span row);
/* 0 if one of the cells is NULL or DEFAULT. A text column's '2' hashes as the id 2. */
uint64_t td_hash_key(const td_columns *columns, td_span row);
bool td_is_reference(const td_merged_table *table, int column);
/* The table whose ids this cell of `row` holds, or NULL. */
td_merged_table *td_origin_of(td_merged_table *table, int column, td_span row);

#endif
