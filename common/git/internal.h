/* Shared by the files of this folder. */
#ifndef TD_GIT_INTERNAL_H
#define TD_GIT_INTERNAL_H

#include <git2.h>

#include "base/log.h"
#include "git/command.h"

typedef struct td_repo {
	git_repository *library; /* NULL where only git can open it */
	td_git git;
	const td_log *log;
} td_repo;

int td_repo_fail(const char *doing, tdata_error *err);
/* Does a filter, such as LFS, apply? libgit2 would skip it without a word. */
bool td_repo_is_filtered(const td_repo *repo, const char *relative);

#endif
