/* refresh and its check, where the files may be a provisional merge. */
#ifndef TD_REFRESH_MERGE_H
#define TD_REFRESH_MERGE_H

#include "merge/state.h"
#include "sandbox/refresh.h"

/*
 * As td_refresh(), but redoes such a merge; or with `accept`, declares it right. `merge` is zeroed
 * but for its favour, and the caller's to report on and free. Returns whether conflicts are left,
 * in which case nothing has changed.
 */
int td_refresh_merge(td_project *project, td_fileset *set, bool accept, td_merge *merge,
                     td_refresh_report *report, tdata_error *err);
/* Returns 1 with `finding` filled in, or 0. A merge that is only suspected is redone to see. */
int td_check_merge(td_project *project, tdata_error *finding);

#endif
