/* The git merge driver. Needs libgit2. */
#ifndef TD_DRIVER_H
#define TD_DRIVER_H

#include "merge/merge.h"
#include "project/project.h"

/*
 * Merges the files at `paths` (base, ours, theirs) into ours. `merge` is zeroed
 * but for its favour and labels, and the caller's to report on and free. `name`
 * is the file's path in the work tree, or NULL. Returns whether conflicts are left.
 */
int td_merge_files(const td_project *project, const char *const paths[TD_SIDES], const char *name,
                   td_merge *merge, tdata_error *err);

#endif
