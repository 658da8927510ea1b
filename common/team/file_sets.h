/* Merges of all three files at once, in memory. */
#ifndef TD_FILE_SETS_H
#define TD_FILE_SETS_H

#include "merge/merge.h"
#include "project/files.h"

/* Reads the rows and the schemas into the merge, and sets its config. */
int td_read_sides(td_merge *merge, const td_files *const sides[TD_SIDES], tdata_error *err);
/* As td_merge_run(), but a merge that only text would do is an error. */
int td_run_on_sides(td_merge *merge, tdata_error *err);
/* By statements if it can, else as text. Returns whether conflicts are left. */
int td_merge_schema_or_text(td_merge *merge, const td_buf texts[TD_SIDES], td_buf *out,
                            tdata_error *err);
/* Makes `merged` hold the rows, and `schema`; or with that NULL, the merge of the sides' schemas.
 */
int td_write_merged(td_merge *merge, const td_buf *schema, td_files *merged, tdata_error *err);
/* Returns whether the two differ in any row, sequence or large object of the kinds from `first` on.
 */
int td_rows_differ(const td_files *a, const td_files *b, td_file_kind first, tdata_error *err);
/* Adds to a list of `to` the lines that it lacks. */
void td_copy_lines(td_merge *to, td_list *list, const td_list *lines);

#endif
