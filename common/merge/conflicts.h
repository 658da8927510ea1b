/* Says in words what each side did to a row. */
#ifndef TD_MERGE_CONFLICTS_H
#define TD_MERGE_CONFLICTS_H

#include "merge/state.h"

/* "ours added it", "theirs changed price from 3 to 5", ...; "" if the side did nothing. */
const char *td_describe_change(td_merge *merge, const td_merged_table *table, const td_entry *entry,
                               int side);
/* "public.orders id = 3" */
const char *td_name_entry(td_merge *merge, const td_merged_table *table, const td_entry *entry);
/* Gives each conflict its reason, and lists afresh the open ones of the files that will be written.
 */
void td_list_conflicts(td_merge *merge);

#endif
