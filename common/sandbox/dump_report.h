/* How a staged dump differs from the files. */
#ifndef TD_DUMP_REPORT_H
#define TD_DUMP_REPORT_H

#include "project/staged_dump.h"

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

/* Call before the staged dump replaces the files. Also warns of files that grow too large. */
void td_dump_report_fill(td_dump_report *report, const td_project *project, td_staged_dump *staged);
void td_dump_report_free(td_dump_report *report);
/* Spares the next report from reading the data file that the staged dump became. Failure is
 * harmless. */
void td_keep_row_hashes(const td_project *project, const td_staged_dump *staged);
/* Fills zeroed hashes for one data file: from what that has kept, if it is of `file_hash`. */
int td_hash_rows_of_file(td_row_hashes *hashes, const td_files *files, td_file_kind kind,
                         uint64_t file_hash, tdata_error *err);

#endif
