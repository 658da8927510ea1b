/*
 * How the sandbox and the files were when they were last in step.
 *
 * The record is kept twice: in .tdata/, where it is this checkout's own and
 * needs no right in the database; and in the mark of a database that tdata has
 * loaded, for a checkout that has none.
 */
#ifndef TD_SYNC_STATE_H
#define TD_SYNC_STATE_H

#include "project/files.h"

typedef struct {
	bool known;
	td_files_hash files;
	td_content content;
	uint64_t catalog;      /* the stamp of a catalog that was dumped as the schema file; or 0 */
	bool lacks_properties; /* the files state some, which the release that loaded them ignored */
	char name[32];         /* of the file in .tdata/ */
	uint64_t instance;     /* tells this database from an earlier one of its name */
} td_sync_state;

/* `conn` is to any database of the server, and in no transaction. */
int td_sync_read(td_sync_state *synced, const td_project *project, PGconn *conn, const char *dbname,
                 const td_database *database, tdata_error *err);
/* Adds the record in .tdata/ to a set of files, so that both change as one. */
int td_sync_add_to_set(const td_sync_state *synced, const td_project *project, td_fileset *set,
                       tdata_error *err);
/* Writes the record in .tdata/ for the database of `db`. Failure is harmless. */
void td_sync_note_load(const td_project *project, td_managed_db *db, const td_mark *mark);

/* Keeps a copy of the files in .tdata/, as the base of a later merge. Failure is harmless. */
void td_sync_keep_files(const td_project *project, const td_files *files);
int td_sync_kept_path(char out[PATH_MAX], const char *root, td_file_kind kind, tdata_error *err);
/* Fills `files` with that copy. Returns 0 if it is not of this state. */
int td_sync_kept_files(const td_sync_state *synced, td_files *files, tdata_error *err);

static inline bool td_same_files(const td_files_hash *a, const td_files_hash *b)
{
	return !memcmp(a, b, sizeof(*a));
}

/* Sequences are left out: one that has moved is nothing to lose. */
static inline bool td_same_work(const td_content *a, const td_content *b)
{
	return td_same_schema(a->schema, b->schema) && a->rows == b->rows;
}

#endif
