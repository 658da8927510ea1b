/*
 * Merges across migrations for which git ran no driver: because each side had changed
 * a different file, or because none was installed, as on a hosting site.
 */
#ifndef TD_UNSEEN_MERGES_H
#define TD_UNSEEN_MERGES_H

#include "merge/state.h"
#include "team/versions.h"

/* Of the files of `version`; or with that NULL, of the work tree. Gives the names of what was
 * merged. */
bool td_find_unseen_merge(td_versions *versions, const td_files *files, const td_version *version,
                          const char *names[TD_SIDES]);

#endif
