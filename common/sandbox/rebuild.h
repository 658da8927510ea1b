/* Work on a scratch database that, when done, becomes both the sandbox and the files. */
#ifndef TD_REBUILD_H
#define TD_REBUILD_H

#include "sandbox/dump.h"
#include "sandbox/load.h"

/* Set the first two fields, and zero the rest. */
typedef struct {
	td_project *project;
	td_fileset *set;
	const char *notes[TD_FILE_COUNT]; /* as for a staged dump; may be set */

	td_managed_db db;
	td_clearance clearance;
	td_scratch scratch;
} td_rebuild;

/* For a scratch database that will replace nothing. Both beginnings check that pg_dump works. */
int td_rebuild_begin_trial(td_rebuild *rebuild, tdata_error *err);
/* Locks the files, claims the sandbox, and assesses it unless it is missing or empty. */
int td_rebuild_begin(td_rebuild *rebuild, tdata_error *err);
/* Fills the scratch database from files. Rows with no parent are an error if `strict`. */
int td_rebuild_load(td_rebuild *rebuild, const td_files *files, bool strict, tdata_error *err);
/* Returns whether it is the files that are ahead, or the sandbox; fails if both have changed. */
int td_rebuild_is_from_files(const td_rebuild *rebuild, tdata_error *err);
/* Runs the migrate command on the scratch database. */
int td_rebuild_migrate(const td_rebuild *rebuild, tdata_error *err);
/* On failure, files and sandbox are as they were, or the error says otherwise. */
int td_rebuild_adopt(td_rebuild *rebuild, td_dump_report *report, tdata_error *err);
void td_rebuild_end(td_rebuild *rebuild);

#endif
