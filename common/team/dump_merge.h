/* tdump --merge: a sandbox with undumped work meets files that a pull has changed. Needs libgit2.
 */
#ifndef TD_DUMP_MERGE_H
#define TD_DUMP_MERGE_H

#include "merge/merge.h"
#include "sandbox/rebuild.h"

/*
 * The files are TD_OURS here, since their ids are the ones that the team has seen.
 * `merge` is zeroed but for its favour, and the caller's to report on and free.
 * Returns whether there are conflicts, in which case nothing has changed.
 */
int td_dump_merge(td_project *project, td_fileset *set, td_merge *merge, td_dump_report *report,
                  tdata_error *err);

#endif
