/* Tables that a side renamed, dropped or emptied. */
#ifndef TD_MERGE_TABLES_H
#define TD_MERGE_TABLES_H

#include "merge/state.h"

/* Gives a table that one side renamed its new name in all the documents. */
void td_follow_table_renames(td_merge *merge);
/* Finds out whether a side that has no rows of the table still has it, and its columns. */
void td_find_losses(td_merge *merge, td_merged_table *table);

#endif
