/*
 * Whether a test database is still as it was built. Replacing one costs a
 * checkpoint and a file for each index, and most runs leave it clean, or nearly.
 */
#ifndef TD_PRISTINE_H
#define TD_PRISTINE_H

#include "project/files.h"

/* Notes in `mark` how a new database is. If that fails, it is merely never found pristine. */
void td_note_pristine(const td_managed_db *db, const char *dbname, td_mark *mark);
/*
 * Puts back what tests are expected to change in the database of `db`. Returns
 * true if it is then as its mark says, and brings those notes over into `mark`.
 */
bool td_make_pristine(const td_managed_db *db, const td_config *config, td_mark *mark);
/* Resets a database with the base of `mark`, and gives it the files' data. Notes that in `mark`. */
bool td_amend(const td_managed_db *db, const char *dbname, const td_files *files, td_mark *mark);

#endif
