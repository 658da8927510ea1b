/* The id of a row, and the rewriting of all that follows one. */
#ifndef TD_MERGE_IDS_H
#define TD_MERGE_IDS_H

#include "merge/state.h"

typedef struct {
	int64_t id;
	td_span row;
} td_identified;

/* By id, then version. */
int td_compare_past_rows(const void *a, const void *b);
/* A key that is no integer goes by its hash. False for NULL. */
bool td_id_of(const td_merged_table *table, td_span row, int64_t *id);
/* Fills `index` with these rows of the table, which may be NULL, by id. */
int td_index_ids(const td_merged_table *table, const td_table *rows, td_buf *index,
                 tdata_error *err);
const td_identified *td_find_id(const td_buf *index, int64_t id);

static inline bool td_may_renumber(const td_merged_table *table)
{
	return table->id_column >= 0 && !table->ranged && !table->pinned;
}

const td_id_change *td_find_change(const td_merged_table *table, int64_t from);
void td_add_change(td_merged_table *table, td_id_change change);
/*
 * Of these cells but the row's own id; 0 if it has only NULL in them. With `changed`,
 * as they would be once the id changes were applied.
 */
uint64_t td_hash_cells(td_merged_table *table, const td_columns *columns, td_span row,
                       bool changed);
/* Rewrites the side's rows and references, and notes that among the merge's renumberings. */
int td_apply_changes(td_merge *merge, int side, tdata_error *err);
void td_forget_changes(td_merge *merge);
void td_report_change(td_merge *merge, const td_merged_table *table, td_id_change change, int side,
                      const char *why);

#endif
