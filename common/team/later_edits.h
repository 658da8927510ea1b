/* What has been done to the files since a provisional merge, applied to the proper one. */
#ifndef TD_LATER_EDITS_H
#define TD_LATER_EDITS_H

#include "team/migrated_merge.h"

/* Set the first three fields, and zero the rest. */
typedef struct {
	td_migrator *migrator;
	const td_files *now;
	td_files guess;   /* the provisional result; owned */
	td_merge changes; /* has the edited rows as entries that ours changed */
	bool any;
} td_later_edits;

int td_find_later_edits(td_later_edits *edits, tdata_error *err);
/* An edit wins over what the redone merge has in its place; `report` gets a notice of that. */
int td_apply_later_edits(td_later_edits *edits, td_files *proper, td_merge *report,
                         tdata_error *err);
void td_later_edits_free(td_later_edits *edits);

#endif
