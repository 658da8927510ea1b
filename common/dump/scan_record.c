#include "dump/scan_record.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "base/hash.h"
#include "base/local.h"

#ifdef __APPLE__
#define st_ctim st_ctimespec
#endif

/* A load measures the database that it replaces as well as the new one. */
#define LATEST "scan"
#define PREVIOUS "scan-before"

/* A file is this, the tables and the answers, as they are in memory; and a checksum. */
struct preface {
	struct td_scan_head head;
	uint64_t tables_len;
};

void td_scan_record_free(td_scan_record *record)
{
	td_buf_free(&record->tables);
	td_buf_free(&record->answers);
	*record = (td_scan_record){0};
}

static uint64_t checksum(const char *bytes, size_t len)
{
	return td_hash_block(sizeof(struct preface) << 16 | sizeof(td_scanned_table), bytes, len);
}

static bool parse(td_scan_record *record, const td_buf *bytes)
{
	struct preface preface;
	const char *rest;
	uint64_t sum;
	size_t len;

	if (bytes->len < sizeof(preface) + sizeof(sum))
		return false;
	len = bytes->len - sizeof(sum);
	memcpy(&preface, bytes->data, sizeof(preface));
	memcpy(&sum, bytes->data + len, sizeof(sum));
	if (sum != checksum(bytes->data, len) || preface.tables_len > len - sizeof(preface))
		return false;
	rest = bytes->data + sizeof(preface);
	record->head = preface.head;
	td_buf_add(&record->tables, rest, preface.tables_len);
	td_buf_add(&record->answers, rest + preface.tables_len,
	           len - sizeof(preface) - preface.tables_len);
	return !record->tables.failed && !record->answers.failed;
}

static bool is_of(const char *path, uint64_t database)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	struct td_scan_head head;
	bool found = fd >= 0 && read(fd, &head, sizeof(head)) == (ssize_t)sizeof(head) &&
	             head.database == database;

	if (fd >= 0)
		close(fd);
	return found;
}

static bool find_paths(char latest[PATH_MAX], char previous[PATH_MAX], const char *root)
{
	tdata_error ignored;

	return !td_local_path(latest, root, LATEST, &ignored) &&
	       !td_local_path(previous, root, PREVIOUS, &ignored);
}

void td_scan_record_read(td_scan_record *record, const char *root, uint64_t database)
{
	char latest[PATH_MAX], previous[PATH_MAX];
	tdata_error ignored;
	td_buf bytes = {0};

	td_scan_record_free(record);
	if (!find_paths(latest, previous, root) ||
	    td_read_file(is_of(latest, database) ? latest : previous, &bytes, &ignored) <= 0 ||
	    !parse(record, &bytes) || record->head.database != database)
		td_scan_record_free(record);
	td_buf_free(&bytes);
}

void td_scan_record_write(td_scan_record *record, const char *root)
{
	struct preface preface = {record->head, record->tables.len};
	char latest[PATH_MAX], previous[PATH_MAX];
	td_buf bytes = {0};
	uint64_t sum;

	td_buf_sort(&record->tables, sizeof(td_scanned_table), td_compare_hashes);
	TD_PUSH(&bytes, preface);
	td_buf_addbuf(&bytes, &record->tables);
	td_buf_addbuf(&bytes, &record->answers);
	sum = checksum(td_buf_str(&bytes), bytes.len);
	TD_PUSH(&bytes, sum);
	if (!bytes.failed && find_paths(latest, previous, root)) {
		bool is_latest = is_of(latest, record->head.database);
		bool is_previous = !is_latest && is_of(previous, record->head.database);

		if (!is_latest && !is_previous)
			rename(latest, previous);
		td_local_write_cache(root, is_previous ? PREVIOUS : LATEST, &bytes);
	}
	td_buf_free(&bytes);
}

const td_scanned_table *td_scan_record_find(const td_scan_record *record, uint64_t identity)
{
	return td_buf_find(&record->tables, &identity, sizeof(td_scanned_table), td_compare_hashes);
}

bool td_recorded_file_open(td_recorded_file *file, const td_scan_record *record, td_file_kind kind,
                           const char *path)
{
	uint64_t digest = record->head.files[kind].digest;

	if (!digest || (file->fd = open(path, O_RDONLY | O_CLOEXEC)) < 0)
		return false;
	file->is_open = !fstat(file->fd, &file->opened) && td_digest_fd(file->fd) == digest;
	if (!file->is_open)
		close(file->fd);
	return file->is_open;
}

bool td_recorded_file_close(td_recorded_file *file)
{
	const struct stat *then = &file->opened;
	struct stat now;
	bool untouched;

	if (!file->is_open)
		return true;
	untouched = !fstat(file->fd, &now) && now.st_size == then->st_size &&
	            now.st_ctim.tv_sec == then->st_ctim.tv_sec &&
	            now.st_ctim.tv_nsec == then->st_ctim.tv_nsec;
	close(file->fd);
	file->is_open = false;
	return untouched;
}
