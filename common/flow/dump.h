/* Sandbox to files. */
#ifndef TD_DUMP_H
#define TD_DUMP_H

#include "flow/draft.h"

typedef struct {
	bool check; /* write nothing */
	bool data_only;
	td_fileset *set; /* zeroed; the caller's, so that a signal handler can abandon it */
} td_dump_options;

typedef enum {
	TD_UNCHANGED,
	TD_CHANGED,
	TD_CREATED
} td_file_change;

/* Zero-initialize. */
typedef struct {
	struct td_file_report {
		td_file_change change;
		uint64_t rows, size, old_rows, old_size;
		td_buf tables; /* what changed: "public.orders +2, ..." */
	} files[TD_FILE_COUNT];
	bool changed;
} td_dump_report;

int td_dump(td_project *project, const td_dump_options *options, td_dump_report *report,
            tdata_error *err);
void td_dump_report_free(td_dump_report *report);
/* Puts the draft in the files' place, and records that they are in step with the site's database.
 */
int td_dump_publish(const td_project *project, const td_site *site, PGconn *conn,
                    const td_draft *draft, const td_step *last, tdata_error *err);
/* Call before the draft replaces the files. Also warns of files that grow too large. */
void td_dump_report_fill(td_dump_report *report, const td_project *project, td_draft *draft);

#endif
