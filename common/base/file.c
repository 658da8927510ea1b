#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/system.h"

int td_path(char out[PATH_MAX], tdata_error *err, const char *format, ...)
{
	va_list args;
	int len;

	va_start(args, format);
	len = vsnprintf(out, PATH_MAX, format, args);
	va_end(args);
	if (len < 0 || len >= PATH_MAX)
		return td_fail(err, "path is longer than %d bytes: %.200s...", PATH_MAX - 1, out);
	return 0;
}

int td_path_from(char out[PATH_MAX], const char *base, const char *path, tdata_error *err)
{
	if (path[0] == '/')
		return td_path(out, err, "%s", path);
	return td_path(out, err, "%s/%s", strcmp(base, "/") ? base : "", path);
}

int td_path_resolve(char out[PATH_MAX], const char *path, tdata_error *err)
{
	char next[PATH_MAX];

	memcpy(out, "/", 2);
	while (*(path += strspn(path, "/"))) {
		int len = (int)strcspn(path, "/");

		if (len == 2 && !strncmp(path, "..", 2)) {
			td_path_up(out);
		} else if (len != 1 || *path != '.') {
			if (td_path(next, err, "%s/%.*s", out[1] ? out : "", len, path))
				return -1;
			if (!realpath(next, out))
				memcpy(out, next, PATH_MAX);
		}
		path += len;
	}
	return 0;
}

bool td_path_up(char *path)
{
	char *slash = strrchr(path, '/');

	if (!slash || !strcmp(path, "/"))
		return false;
	slash[slash == path] = '\0';
	return true;
}

const char *td_basename(const char *path)
{
	const char *slash = strrchr(path, '/');

	return slash ? slash + 1 : path;
}

const char *td_path_below(const char *path, const char *folder)
{
	size_t len = strlen(folder);

	while (len && folder[len - 1] == '/')
		len--;
	return !strncmp(path, folder, len) && path[len] == '/' ? path + len + 1 : NULL;
}

void td_add_glob(td_buf *out, const char *folder, const char *pattern)
{
	for (; *pattern != '/' && *folder; folder++)
		td_buf_addf(out, strchr("*?[\\", *folder) ? "\\%c" : "%c", *folder);
	td_buf_addf(out, "%s%s", *pattern == '/' ? "" : "/", pattern);
}

bool td_exists(const char *path)
{
	/* What we may not look at is there all the same. */
	return !access(path, F_OK) || (errno != ENOENT && errno != ENOTDIR);
}

bool td_is_file(const char *path)
{
	struct stat st;

	return !stat(path, &st) && !S_ISDIR(st.st_mode);
}

uint64_t td_file_size(const char *path)
{
	struct stat st;

	return stat(path, &st) ? 0 : (uint64_t)st.st_size;
}

int td_make_folders(const char *path, mode_t mode, tdata_error *err)
{
	char part[PATH_MAX];

	if (td_path(part, err, "%s/", path))
		return -1;
	for (char *slash = strchr(part + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
		*slash = '\0';
		if (access(part, F_OK) && mkdir(part, mode) && errno != EEXIST)
			return td_fail_errno(err, "cannot create folder \"%s\"", part);
		*slash = '/';
	}
	return 0;
}

int td_make_parent_folders(const char *path, tdata_error *err)
{
	char parent[PATH_MAX];

	if (td_path(parent, err, "%s", path))
		return -1;
	return td_path_up(parent) ? td_make_folders(parent, 0777, err) : 0;
}

static int remove_entry(const char *path, const struct stat *st, int type, struct FTW *walk)
{
	(void)st, (void)type, (void)walk;
	return remove(path);
}

int td_remove_tree(const char *path, tdata_error *err)
{
	if (nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS) && errno != ENOENT)
		return td_fail_errno(err, "cannot remove \"%s\"", path);
	return 0;
}

int td_sync_parent(const char *path, tdata_error *err)
{
	char parent[PATH_MAX];
	int fd, status = 0;

	if (td_path(parent, err, "%s", path))
		return -1;
	fd = open(td_path_up(parent) ? parent : ".", O_RDONLY | O_CLOEXEC);
	/* Some file systems cannot sync a folder. */
	if (fd < 0 || (fsync(fd) && errno != EINVAL && errno != EBADF))
		status = td_fail_errno(err, "cannot sync the folder of \"%s\"", path);
	if (fd >= 0)
		close(fd);
	return status;
}

int td_read_file(const char *path, td_buf *out, tdata_error *err)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC), status;
	char chunk[8192];
	ssize_t got;

	if (fd < 0)
		return errno == ENOENT ? 0 : td_fail_errno(err, "cannot open \"%s\"", path);
	while ((got = read(fd, chunk, sizeof(chunk))) > 0)
		td_buf_add(out, chunk, (size_t)got);
	status = got < 0 ? td_fail_errno(err, "cannot read \"%s\"", path) : td_buf_check(out, err);
	close(fd);
	return status ? -1 : 1;
}

int td_write_all(int fd, const void *bytes, size_t len)
{
	const char *next = bytes;

	while (len) {
		ssize_t written = write(fd, next, len);

		if (written < 0 && errno != EINTR)
			return -1;
		if (written > 0) {
			next += written;
			len -= (size_t)written;
		}
	}
	return 0;
}

int td_copy_fd(int from, int to)
{
	char chunk[65536];
	ssize_t got;

	while ((got = read(from, chunk, sizeof(chunk))) > 0)
		if (td_write_all(to, chunk, (size_t)got))
			return -1;
	return (int)got;
}

int td_write_file(const char *path, const td_buf *content, mode_t mode, tdata_error *err)
{
	char temp[PATH_MAX];
	int fd, status = 0;

	if (td_buf_check(content, err) || td_path(temp, err, "%s.tdata-%ld", path, (long)getpid()))
		return -1;
	unlink(temp);
	fd = open(temp, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
	if (fd < 0 || td_write_all(fd, content->data, content->len) || fsync(fd) ||
	    rename(temp, path)) {
		status = td_fail_errno(err, "cannot write \"%s\"", path);
		unlink(temp);
	}
	if (fd >= 0)
		close(fd);
	return status ? -1 : td_sync_parent(path, err);
}

int td_lock_fd(int fd, bool exclusive, long timeout_ms)
{
	int64_t deadline = td_now_ms() + timeout_ms;

	while (flock(fd, (exclusive ? LOCK_EX : LOCK_SH) | LOCK_NB)) {
		if (errno != EWOULDBLOCK && errno != EINTR)
			return -1;
		if (td_now_ms() >= deadline)
			return 0;
		td_sleep_ms(5);
	}
	return 1;
}
