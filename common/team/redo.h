/*
 * Redoes provisional merges. The files are compared with what the driver made of the three
 * versions, which shows how its conflicts were settled and what has been edited since. Both
 * are then applied to the merge of the migrated versions.
 */
#ifndef TD_REDO_H
#define TD_REDO_H

#include "team/migrated_merge.h"
#include "team/provisional.h"

/* Set the migrator's `rebuild`, and `report`; zero the rest. */
typedef struct {
	td_migrator migrator;
	td_merge *report; /* its favour settles conflicts; gets the lines of those, and the notices */
	td_versions versions;
	td_list done; /* the line of each merge */
	int depth;
} td_redo;

/*
 * Replaces `files`, which are in memory, by what they would be if the merges had been made
 * properly. Returns 1, and leaves them useless, if conflicts are left.
 */
int td_redo_merges(td_redo *redo, const td_provisional *merges, td_files *files, tdata_error *err);
void td_redo_free(td_redo *redo);

#endif
