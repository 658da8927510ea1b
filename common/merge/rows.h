/* The three-way merge of one table, key by key and cell by cell. */
#ifndef TD_MERGE_ROWS_H
#define TD_MERGE_ROWS_H

#include "merge/state.h"

int td_merge_rows(td_merge *merge, td_merged_table *table, tdata_error *err);
/* Of a table that left the file, keeps only the changes made here, as conflicts. */
void td_keep_left_behind(td_merge *merge, td_merged_table *table);

#endif
