/* The two sides of tdiff. Needs libgit2. */
#ifndef TD_COMPARE_H
#define TD_COMPARE_H

#include "project/files.h"

/* Zero-initialize. */
typedef struct {
	td_document before, after;
	bool schema_differs;
} td_comparison;

void td_comparison_free(td_comparison *comparison);
int td_compare_with_sandbox(td_comparison *comparison, td_project *project, tdata_error *err);
/* With `after` NULL, the files as they are. */
int td_compare_revisions(td_comparison *comparison, td_project *project, const char *before,
                         const char *after, tdata_error *err);
int td_compare_files(td_comparison *comparison, const char *before, const char *after,
                     tdata_error *err);

#endif
