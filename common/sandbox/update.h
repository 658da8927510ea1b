/* Brings a sandbox up to date in place, under a running application. */
#ifndef TD_UPDATE_H
#define TD_UPDATE_H

#include "project/build.h"
#include "project/sync_state.h"

typedef struct {
	uint64_t removed, added; /* a changed row counts as both */
} td_update_report;

/* Could the record, of this claimed database, be of the surveyed build's schema? */
bool td_may_update(const td_project *project, const td_build *build, const td_sync_state *synced);
/*
 * In one transaction, leaves what a rebuild would, and `mark` on it. Fails, with nothing changed,
 * wherever that is in doubt: undumped work, files that tdump did not write, rows that break a key.
 */
int td_update_sandbox(const td_project *project, td_build *build, const td_sync_state *synced,
                      td_mark *mark, td_update_report *report, tdata_error *err);

#endif
