/* The dump files in git. Needs libgit2, so libtdata leaves it out. */
#ifndef TD_HISTORY_H
#define TD_HISTORY_H

#include "git/repo.h"
#include "project/files.h"

/* Fills `files`, whose config is set, with the dump of `revision`. Names go in `pool`. */
int td_history_read(td_files *files, td_pool *pool, td_repo *repo, const char *revision,
                    tdata_error *err);
/*
 * Commits the files; with `message` NULL, under one that sums up how they differ
 * from HEAD's. Returns 1 with "id subject" in `summary`, or 0 if they do not.
 */
int td_history_commit(const td_project *project, td_repo *repo, const char *message,
                      td_buf *summary, tdata_error *err);

#endif
