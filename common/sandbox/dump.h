/* Sandbox to files. */
#ifndef TD_DUMP_H
#define TD_DUMP_H

#include "sandbox/dump_report.h"

typedef struct {
	bool check; /* write nothing */
	bool data_only;
	td_fileset *set;   /* zeroed; the caller's, so that a signal handler can abandon it */
	const char *notes; /* for the top of the data file; NULL keeps its own */
} td_dump_options;

int td_dump(td_project *project, const td_dump_options *options, td_dump_report *report,
            tdata_error *err);
/* Puts the staged dump in the files' place, and records that they are in step with the database of
 * `db`.
 */
int td_dump_publish(const td_project *project, const td_managed_db *db, PGconn *conn,
                    const td_staged_dump *staged, const td_sync_state *last, tdata_error *err);

#endif
