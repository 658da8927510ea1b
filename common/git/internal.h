/* Shared by the files of this folder. */
#ifndef TD_GIT_INTERNAL_H
#define TD_GIT_INTERNAL_H

#include <git2.h>

#include "base/file.h"
#include "base/log.h"
#include "base/pool.h"

typedef struct td_repo {
	git_repository *library; /* NULL where only git can open it */
	char top[PATH_MAX];
	const td_log *log;
} td_repo;

/* The path from the top of the work tree. */
int td_repo_relative(const td_repo *repo, const char *path, char out[PATH_MAX], tdata_error *err);
int td_repo_fail(const char *doing, tdata_error *err);
/* Does a filter, such as LFS, apply? libgit2 would skip it without a word. */
bool td_repo_is_filtered(const td_repo *repo, const char *relative);

/*
 * Runs git at the top with `args`, which end in NULL, and then `paths` if not
 * NULL. Returns its exit status; if that is not 0, `err` has what it said.
 */
int td_repo_git(const td_repo *repo, const char *const *args, const td_list *paths, td_buf *output,
                tdata_error *err);

#define TD_ARGS(...) ((const char *const[]){__VA_ARGS__, NULL})

#endif
