/* Replacing and dropping a database, and what must hold before either. */
#ifndef TD_REPLACE_H
#define TD_REPLACE_H

#include "pg/scratch.h"
#include "project/sync_changes.h"

/* A claimed database, as it was when we decided that it may go. Zero-initialize. */
typedef struct {
	bool empty;    /* or missing */
	bool measured; /* `changes` is filled in */
	td_sync_changes changes;
} td_clearance;

/*
 * Fails, unless the user allows it, if the database is not tdata's or has
 * undumped work. `verb` is for the hint; for "replace", an empty one always passes.
 */
int td_clear(td_clearance *clearance, td_project *project, const td_managed_db *db, td_role role,
             const char *verb, tdata_error *err);
/*
 * Marks the scratch database and gives it the name, owner and grants of `db`. The old database goes
 * only then, and not if it was written to since its clearance.
 */
int td_replace(const td_project *project, td_managed_db *db, const td_clearance *clearance,
               td_scratch *scratch, td_mark *mark, tdata_error *err);

/* Appends `comment`, with the records of id blocks and stand-ins that the comment `from` has. */
void td_comment_with_records(td_buf *out, const char *comment, const char *from);

/* Return 1, or 0 if there was nothing to do. */
int td_create_database(td_project *project, td_role role, tdata_error *err);
int td_drop_database(td_project *project, td_role role, tdata_error *err);
/* Sets the embedded server aside, as `kept`, unless its sandbox has undumped work. */
int td_retire_server(td_project *project, char kept[PATH_MAX], tdata_error *err);

#endif
