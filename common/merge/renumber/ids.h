/* The id of a row, and the rewriting of all that follows one. */
#ifndef TD_MERGE_IDS_H
#define TD_MERGE_IDS_H

#include "merge/state.h"

typedef struct {
	int64_t id;
	td_span row;
} td_identified;

/* Fills `index` with the side's rows, by id. */
int td_index_ids(const td_merged_table *table, int side, td_buf *index, tdata_error *err);
const td_identified *td_find_id(const td_buf *index, int64_t id);
const td_id_change *td_find_change(const td_merged_table *table, int64_t from);
void td_add_change(td_merged_table *table, int64_t from, int64_t to);
/* Would `row` be `other`, its own id aside, once the id changes were applied to it? */
bool td_is_alike(td_merged_table *table, td_span row, td_span other);
int td_apply_changes(td_merge *merge, int side, tdata_error *err);
void td_forget_changes(td_merge *merge);
void td_report_change(td_merge *merge, const td_merged_table *table, td_id_change change, int side,
                      const char *why);

#endif
