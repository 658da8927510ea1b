/*
 * Replaces several files as one. New content goes to a temporary file beside
 * each; a journal then names them all, and they are renamed. Whoever finds the
 * journal finishes the renames. The caller keeps other writers out.
 */
#ifndef TD_FILESET_H
#define TD_FILESET_H

#include <limits.h>
#include <stdbool.h>

#include "base/error.h"

#define TD_FILESET_SIZE 4

/* Zero-initialize. */
typedef struct {
	struct td_fileset_entry {
		char path[PATH_MAX], temp[PATH_MAX];
		int fd;
		volatile bool pending; /* the temporary file is ours to remove */
	} entries[TD_FILESET_SIZE];
	int count;
} td_fileset;

/* Returns a descriptor, owned by the set, for the new content of the absolute `path`. */
int td_fileset_add(td_fileset *set, const char *path, tdata_error *err);
/* Leaves the file that `fd` was to replace as it is. */
void td_fileset_withdraw(td_fileset *set, int fd);
/* The journal holds paths relative to `root`, so that the project may move. */
int td_fileset_commit(td_fileset *set, const char *root, const char *journal, tdata_error *err);
/* Removes what was not committed. Safe in a signal handler. */
void td_fileset_abandon(td_fileset *set);

/* Finishes an interrupted commit. Returns 1 if there was one, else 0. */
int td_fileset_mend(const char *root, const char *journal, tdata_error *err);

#endif
