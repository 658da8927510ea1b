/* Paths, folders, small files and file locks. */
#ifndef TD_FILE_H
#define TD_FILE_H

#include <limits.h>
#include <stdint.h>
#include <sys/types.h>

#include "base/buf.h"

/* Formats a path, or fails if it is too long. */
int td_path(char out[PATH_MAX], tdata_error *err, const char *format, ...) TD_PRINTF(3, 4);
/* Joins unless `path` is absolute. */
int td_path_from(char out[PATH_MAX], const char *base, const char *path, tdata_error *err);
/* Resolves the symbolic links in as much of an absolute path as exists. */
int td_path_resolve(char out[PATH_MAX], const char *path, tdata_error *err);
/* Cuts the last component off, in place. False when there is none left to cut. */
bool td_path_up(char *path);
const char *td_basename(const char *path);
/* The part of `path` below `folder`, or NULL. */
const char *td_path_below(const char *path, const char *folder);

/* Appends a glob(3) pattern for `pattern` below `folder`, whose own name is no pattern. */
void td_add_glob(td_buf *out, const char *folder, const char *pattern);

bool td_exists(const char *path);
/* Anything there that is not a folder. */
bool td_is_file(const char *path);
/* 0 if there is no such file. */
uint64_t td_file_size(const char *path);
int td_make_folders(const char *path, mode_t mode, tdata_error *err);
int td_make_parent_folders(const char *path, tdata_error *err);
/* Succeeds if there is nothing to remove. Follows no symbolic link. */
int td_remove_tree(const char *path, tdata_error *err);
/* Makes the renames in the folder that holds `path` durable. */
int td_sync_parent(const char *path, tdata_error *err);

/* Appends the file to `out`. Returns 1, or 0 if it does not exist. */
int td_read_file(const char *path, td_buf *out, tdata_error *err);
/* Replaces the file atomically and durably. */
int td_write_file(const char *path, const td_buf *content, mode_t mode, tdata_error *err);
/* These set errno on failure. */
int td_write_all(int fd, const void *bytes, size_t len);
int td_copy_fd(int from, int to);

/* flock(2) with patience. Returns 1 when locked, 0 when time ran out, -1 with errno set. */
int td_lock_fd(int fd, bool exclusive, long timeout_ms);

#endif
