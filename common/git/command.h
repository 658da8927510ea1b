/* Running git itself. Needs no libgit2, which takes milliseconds to load. */
#ifndef TD_GIT_COMMAND_H
#define TD_GIT_COMMAND_H

#include "base/file.h"
#include "base/pool.h"

typedef struct {
	char top[PATH_MAX]; /* of the work tree */
} td_git;

#define TD_ARGS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Fails if `folder` is not in a work tree. */
int td_git_open(td_git *git, const char *folder, tdata_error *err);
/*
 * Runs git at the top with `args`, which end in NULL, and then `paths` if not
 * NULL. Returns its exit status; if that is not 0, `err` has what it said.
 */
int td_git_run(const td_git *git, const char *const *args, const td_list *paths, td_buf *output,
               tdata_error *err);
/* The same for an answer with no white space at its end. */
int td_git_ask(const td_git *git, const char *const *args, td_buf *out, tdata_error *err);
/* The path from the top of the work tree. */
int td_git_relative(const td_git *git, const char *path, char out[PATH_MAX], tdata_error *err);
/* Appends the file as a checkout of `revision` would have it. Returns 1, or 0 if it has none. */
int td_git_read(const td_git *git, const char *revision, const char *relative, td_buf *out,
                tdata_error *err);
/* Appends the value of a setting. Returns 1, or 0 if it is not set. */
int td_git_get_setting(const td_git *git, const char *name, td_buf *out, tdata_error *err);
int td_git_set_setting(const td_git *git, const char *name, const char *value, tdata_error *err);
/* Appends the value of the path's merge attribute, or "unspecified". */
int td_git_merge_attribute(const td_git *git, const char *path, td_buf *out, tdata_error *err);

#endif
