#include "base/fileset.h"

#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/hash.h"
#include "base/source.h"

static int temp_path(char out[PATH_MAX], const char *path, tdata_error *err)
{
	const char *name = td_basename(path);

	return td_path(out, err, "%.*s.%s.tdata-new", (int)(name - path), path, name);
}

int td_fileset_add(td_fileset *set, const char *path, tdata_error *err)
{
	struct td_fileset_entry *entry;
	struct stat old;

	if (set->count == TD_FILESET_SIZE)
		return td_fail(err, "too many files in one set");
	entry = &set->entries[set->count];
	if (td_path_resolve(entry->path, path, err) || temp_path(entry->temp, entry->path, err) ||
	    td_make_parent_folders(entry->path, err))
		return -1;
	unlink(entry->temp); /* left by a process that was killed */
	entry->fd = -1;
	entry->pending = true;
	set->count++;
	entry->fd = open(entry->temp, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
	if (entry->fd < 0)
		return td_fail_errno(err, "cannot write beside \"%s\"", entry->path);
	if (!stat(entry->path, &old))
		fchmod(entry->fd, old.st_mode & 0777);
	return entry->fd;
}

static void remove_temp(struct td_fileset_entry *entry)
{
	if (entry->pending) {
		unlink(entry->temp);
		entry->pending = false;
		close(entry->fd);
	}
}

void td_fileset_withdraw(td_fileset *set, int fd)
{
	for (int i = 0; i < set->count; i++)
		if (set->entries[i].fd == fd)
			remove_temp(&set->entries[i]);
}

void td_fileset_abandon(td_fileset *set)
{
	for (int i = 0; i < set->count; i++)
		remove_temp(&set->entries[i]);
}

/* 0 for a missing file. */
static uint64_t digest_of(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	uint64_t digest = fd < 0 ? 0 : td_digest_fd(fd);

	if (fd >= 0)
		close(fd);
	return digest;
}

/* What the journals of earlier releases have in its place. */
static uint64_t stored_hash(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	uint64_t hash = TD_HASH_START;
	char chunk[65536];
	ssize_t got;

	if (fd < 0)
		return 0;
	while ((got = read(fd, chunk, sizeof(chunk))) > 0)
		hash = td_hash(hash, chunk, (size_t)got);
	close(fd);
	return hash;
}

/*
 * A journal line is the digest of the file to be replaced, a space and its path.
 * Calls `step` for each file whose temporary file is still there.
 */
static int for_each_waiting(const td_buf *journal, const char *root,
                            int (*step)(const char *, const char *, uint64_t, tdata_error *),
                            tdata_error *err)
{
	char name[PATH_MAX], path[PATH_MAX], temp[PATH_MAX];
	const char *end;

	for (const char *line = td_buf_str(journal); (end = strchr(line, '\n')); line = end + 1) {
		char *space;
		uint64_t hash = strtoull(line, &space, 16);

		if (space >= end)
			continue;
		if (td_path(name, err, "%.*s", (int)(end - space - 1), space + 1) ||
		    td_path_from(path, root, name, err) || temp_path(temp, path, err) ||
		    (td_exists(temp) && step(temp, path, hash, err)))
			return -1;
	}
	return 0;
}

static int check_untouched(const char *temp, const char *path, uint64_t hash, tdata_error *err)
{
	if (digest_of(path) == hash || stored_hash(path) == hash)
		return 0;
	td_fail(err, "an interrupted dump was about to replace \"%s\", which has changed since", path);
	return td_hint(err, "The dumped version is \"%s\". Move it into place, or remove it.", temp);
}

static int move_into_place(const char *temp, const char *path, uint64_t hash, tdata_error *err)
{
	(void)hash;
	if (rename(temp, path))
		return td_fail_errno(err, "cannot replace \"%s\"", path);
	return td_sync_parent(path, err);
}

static int finish(const td_buf *lines, const char *root, const char *journal, tdata_error *err)
{
	if (for_each_waiting(lines, root, move_into_place, err))
		return -1;
	if (unlink(journal))
		return td_fail_errno(err, "cannot remove \"%s\"", journal);
	return td_sync_parent(journal, err);
}

int td_fileset_commit(td_fileset *set, const char *root, const char *journal, tdata_error *err)
{
	sigset_t all, before;
	td_buf lines = {0};
	int status = -1;

	for (int i = 0; i < set->count; i++) {
		const struct td_fileset_entry *entry = &set->entries[i];
		const char *below = td_path_below(entry->path, root);

		if (!entry->pending)
			continue;
		if (fsync(entry->fd)) {
			td_fail_errno(err, "cannot write \"%s\"", entry->path);
			goto done;
		}
		if (td_sync_parent(entry->temp, err))
			goto done;
		td_buf_addf(&lines, "%016" PRIx64 " %s\n", digest_of(entry->path),
		            below ? below : entry->path);
	}
	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, &before);
	if (!td_write_file(journal, &lines, 0666, err)) {
		/* From here on the temporary files belong to the journal. */
		for (int i = 0; i < set->count; i++) {
			if (set->entries[i].pending)
				close(set->entries[i].fd);
			set->entries[i].pending = false;
		}
		status = finish(&lines, root, journal, err);
	}
	sigprocmask(SIG_SETMASK, &before, NULL);
done:
	td_buf_free(&lines);
	return status;
}

int td_fileset_mend(const char *root, const char *journal, tdata_error *err)
{
	td_buf lines = {0};
	int found = td_read_file(journal, &lines, err);

	if (found > 0 && (for_each_waiting(&lines, root, check_untouched, err) ||
	                  finish(&lines, root, journal, err)))
		found = -1;
	td_buf_free(&lines);
	return found;
}
