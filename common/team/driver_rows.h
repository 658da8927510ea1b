/* The driver's merge of one data file, with all that git can tell of its three versions. */
#ifndef TD_DRIVER_ROWS_H
#define TD_DRIVER_ROWS_H

#include "merge/merge.h"
#include "project/project.h"

/* `kind` is TD_FILE_COUNT for a file that is none of the project's. Returns as td_merge_run(). */
int td_merge_data_file(const td_project *project, const char *const paths[TD_SIDES],
                       td_file_kind kind, td_merge *merge, td_sink *sink, tdata_error *err);

#endif
