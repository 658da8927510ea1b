/*
 * The repository around a project. libgit2 does the work where it does what
 * git would; where it cannot (see needs_git() in commit.c), git itself is run.
 */
#ifndef TD_REPO_H
#define TD_REPO_H

#include "base/log.h"
#include "base/pool.h"

typedef struct td_repo td_repo;

/* Fails if `folder` is not in a work tree. Paths below are absolute. */
td_repo *td_repo_open(const char *folder, const td_log *log, tdata_error *err);
void td_repo_close(td_repo *repo);

/* Appends the file as a checkout of `revision` would have it. Returns 1, or 0 if it has none. */
int td_repo_read(td_repo *repo, const char *revision, const char *path, td_buf *out,
                 tdata_error *err);
/* git's own merge of base, ours and theirs, in that order. Returns whether it has conflicts. */
int td_merge_text(const td_buf texts[3], const char *const labels[3], int favoured, td_buf *out,
                  tdata_error *err);

/*
 * Commits these files as they are, and nothing else that is staged. Returns 1
 * with the commit's short id in `id`, or 0 if HEAD has them so already.
 */
int td_repo_commit(td_repo *repo, const td_list *paths, const char *message, td_buf *id,
                   tdata_error *err);

#endif
