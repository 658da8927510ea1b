/* Files to sandbox. */
#ifndef TD_LOAD_H
#define TD_LOAD_H

#include "sandbox/replace.h"
#include "sandbox/update.h"

typedef struct {
	char database[TD_NAME_SIZE];
	bool loaded; /* false if it was up to date */
	uint64_t rows;
	bool in_place;
	td_update_report update; /* if so */
} td_load_report;

int td_load_sandbox(td_project *project, const td_files *files, td_load_report *report,
                    tdata_error *err);

/*
 * Into the existing, empty database of the build, which stays its maker's. Adds
 * the files' hashes to `mark`, and for a sandbox what it now holds.
 */
int td_load_into_empty(const td_project *project, td_build *build, td_mark *mark, tdata_error *err);
/* Warns of rows that break a foreign key, if the build let any in. */
void td_warn_of_orphans(const td_build *build, PGconn *conn);

#endif
