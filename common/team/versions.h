/* The versions of the three dump files in git's history. Runs git, and needs no libgit2. */
#ifndef TD_VERSIONS_H
#define TD_VERSIONS_H

#include "git/command.h"
#include "merge/migrations.h"
#include "project/files.h"

/* Set up by td_versions_open(). Strings live in its pool. */
typedef struct {
	const td_config *config;
	td_git git;
	td_list paths; /* from the top, by kind */
	td_pool pool;
	td_buf changes; /* see td_recent_changes() */
	bool has_changes;
} td_versions;

typedef struct {
	/* A commit; or for files that no commit has, "SCHEMA:NON_TEST:DATA", the ids of their blobs. */
	const char *name;
	const char *blobs[TD_FILE_COUNT]; /* "" for a file that is not there */
} td_version;

/* How a commit's file differs from one parent's. */
typedef struct {
	const char *commit, *parents; /* with spaces between those */
	long time;
	td_file_kind kind;
	const char *before, *after;
} td_change;

/* Fails if the files are in no repository. Close it in either case. */
int td_versions_open(td_versions *versions, const td_config *config, tdata_error *err);
void td_versions_close(td_versions *versions);
/* One line of git's output, or NULL if it fails. */
const char *td_versions_ask(td_versions *versions, const char *const *args);

int td_find_version(td_versions *versions, const char *name, td_version *version, tdata_error *err);
/* Names a version whose blobs are set. */
void td_name_by_blobs(td_versions *versions, td_version *version);
static inline bool td_is_commit(const td_version *version)
{
	return !strchr(version->name, ':');
}

int td_read_blob(td_versions *versions, const td_version *version, td_file_kind kind, td_buf *out,
                 tdata_error *err);
/* Makes `files` hold the kinds from `first` to `last`, decoded. */
int td_read_version(td_versions *versions, const td_version *version, td_file_kind first,
                    td_file_kind last, td_files *files, tdata_error *err);
/* Adds both data files. */
int td_read_version_rows(td_versions *versions, const td_version *version, td_document *document,
                         tdata_error *err);
int td_read_version_migrations(td_versions *versions, const td_version *version,
                               td_migrations *migrations, tdata_error *err);
int td_read_files_migrations(const td_files *files, td_migrations *migrations, tdata_error *err);

/* Appends the td_change of what "git log" lists for these arguments. */
int td_log_changes(td_versions *versions, const td_list *args, td_buf *changes, tdata_error *err);
/* Those of the latest commits of all branches, stashes and reflogs; none if git fails. */
const td_buf *td_recent_changes(td_versions *versions);

#endif
