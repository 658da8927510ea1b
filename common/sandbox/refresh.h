/* Carries the dump through the application's pending migrations. */
#ifndef TD_REFRESH_H
#define TD_REFRESH_H

#include "sandbox/rebuild.h"

/* Both documents are zeroed; they get the rows as they were in the files, and as they are to be. */
typedef struct {
	td_document before, after;
	td_dump_report files;
	bool schema_changed;
} td_refresh_report;

/* With `notes`, those lines on merges head the non-test data, in place of all that the files have.
 */
int td_refresh(td_project *project, td_fileset *set, const char *notes, td_refresh_report *report,
               tdata_error *err);
/* Works from the files alone, and changes nothing. Returns whether migrations would. */
int td_refresh_check(td_project *project, td_refresh_report *report, tdata_error *err);
void td_refresh_report_free(td_refresh_report *report);

#endif
