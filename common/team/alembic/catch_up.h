/*
 * Alembic books only its heads. Once two of them are put in line, it refuses a database that has
 * booked both, and takes one that has booked the later to have been through the earlier.
 */
#ifndef TD_CATCH_UP_H
#define TD_CATCH_UP_H

#include "merge/migrated/revisions.h"
#include "sandbox/rebuild.h"

/* Zero-initialize. Lives in the revisions' pool. */
typedef struct {
	const char *table; /* NULL unless there is exactly one of Alembic's */
	td_list heads;
	td_list skipped; /* for the caller to set: earlier revisions that have not run, in order */
} td_alembic_books;

int td_read_alembic_books(td_alembic_books *books, td_revisions *revisions, const td_files *files,
                          tdata_error *err);
/* Do the files book a revision beside one that comes after it? */
int td_has_stale_head(const td_files *files, tdata_error *err);

/* Runs the skipped revisions on the scratch database, and leaves only true heads booked. */
int td_catch_up(const td_rebuild *rebuild, td_revisions *revisions, const td_alembic_books *books,
                tdata_error *err);
/* The same, for a scratch database that was loaded from `files` and has skipped nothing. */
int td_drop_stale_heads(const td_rebuild *rebuild, const td_files *files, tdata_error *err);

#endif
