/* How the user settled a provisional merge's conflicts, carried over to the merge that redoes it.
 */
#ifndef TD_MERGE_CHOICES_H
#define TD_MERGE_CHOICES_H

#include "merge/state.h"

/* Gives each conflict the side whose version `resolved` has, or is closer to. Reshapes that. */
int td_infer_choices(td_merge *merge, td_document *resolved, tdata_error *err);
/* Settles each row as the earlier merge was, with the values that the migrations have made of it.
 */
void td_repeat_choices(td_merge *merge, const td_merge *earlier);
/* Settles the conflicts that are left in rows which `edits` has as changed by its own side. */
void td_yield_to_edits(td_merge *merge, const td_merge *edits);

#endif
