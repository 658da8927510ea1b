/* Gives a table's versions one set of columns, one key and one order. */
#ifndef TD_MERGE_ALIGN_H
#define TD_MERGE_ALIGN_H

#include "merge/state.h"

int td_align_table(td_merge *merge, td_merged_table *table, tdata_error *err);
/* Does the side have just the base's rows? */
bool td_is_untouched(const td_merged_table *table, int side);
bool td_has_note(const td_table *table, const td_note *note);

#endif
