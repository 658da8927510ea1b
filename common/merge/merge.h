/* Three-way merge of data files, by key and by cell. Needs no database and no git. */
#ifndef TD_MERGE_H
#define TD_MERGE_H

#include "base/sink.h"
#include "merge/state.h"

/* Returns 0, or TD_NOT_ROWS with the reason in `err` if only a text merge will do. */
int td_merge_run(td_merge *merge, tdata_error *err);
/* Writes the file with this tag, with markers around the conflicts that are not settled. */
int td_merge_write(td_merge *merge, int file, td_sink *sink, tdata_error *err);
void td_merge_free(td_merge *merge);

/*
 * Merges three versions of schema.sql statement by statement, and tables column
 * by column; marks and lists the statements in conflict. Returns TD_NOT_ROWS, with
 * `out` untouched, if only a text merge will do.
 */
int td_merge_schema(td_merge *merge, const td_buf texts[TD_SIDES], td_buf *out, tdata_error *err);

#endif
