/* The project's three dump files, as a set. */
#ifndef TD_FILES_H
#define TD_FILES_H

#include "base/fileset.h"
#include "format/document.h"
#include "format/row_hashes.h"
#include "project/project.h"

/* The files to read: those on disk, or any of them as held in memory. */
typedef struct {
	const td_config *config;
	bool in_memory; /* `content` and `found` stand in for the disk */
	bool is_subset; /* they do for the data file, which holds only some tables */
	td_buf content[TD_FILE_COUNT];
	bool found[TD_FILE_COUNT];
	const char *names[TD_FILE_COUNT]; /* for messages; NULL for the configured one */
} td_files;

void td_files_free(td_files *files);
bool td_files_has(const td_files *files, td_file_kind kind);
bool td_files_has_any(const td_files *files);
bool td_files_is_empty(const td_files *files, td_file_kind kind);
/* Of all three as stored; only a hint. */
uint64_t td_files_size(const td_files *files);
const char *td_files_name(const td_files *files, td_file_kind kind);
td_source *td_files_open(const td_files *files, td_file_kind kind, tdata_error *err);
int td_files_hash_all(const td_files *files, td_files_hash *hash, tdata_error *err);
/* Both data files, each tagged with its kind; a missing one adds nothing. */
int td_files_document(const td_files *files, td_document *document, tdata_error *err);
/* Appends the file's text; nothing for a missing one. */
int td_files_text(const td_files *files, td_file_kind kind, td_buf *out, tdata_error *err);
/* Appends the lines at its top that start with `label`. A file that cannot be read has none. */
void td_files_notes(const td_files *files, td_file_kind kind, const char *label, td_buf *out);
/* Appends the part of a data file that fills pg_cron's tables and sets its sequences. */
int td_files_cron_rows(const td_files *files, td_file_kind kind, td_buf *out, tdata_error *err);
/* Adds those parts to the hashes of each file. */
int td_files_hash_cron_rows(const td_files *files, td_row_hashes hashes[TD_FILE_COUNT],
                            tdata_error *err);
/* Makes `files` hold a copy of `from`'s text. */
int td_files_copy(td_files *files, const td_files *from, tdata_error *err);
/* Both data files into one set of hashes; a missing one adds nothing. */
int td_files_hash_rows(const td_files *files, td_row_hashes *hashes, tdata_error *err);

/*
 * Waits for other tdata commands to be done with the files, and keeps them out
 * until unlocked or the project closes. Finishes a dump that was interrupted.
 */
int td_files_lock(td_project *project, bool to_write, tdata_error *err);
void td_files_unlock(td_project *project);
int td_files_commit(const td_project *project, td_fileset *set, tdata_error *err);

#endif
