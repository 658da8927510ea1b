/* Finds the columns that the migrations fill differently each time. */
#ifndef TD_MERGE_DRAWN_COLUMNS_H
#define TD_MERGE_DRAWN_COLUMNS_H

#include "base/hash.h"
#include "merge/migrated/draws.h"
#include "merge/state.h"

/* A cell of the base that came out differently in its rerun. */
typedef struct {
	uint64_t cell; /* td_hash_cell(), from `drawn` */
	size_t drawn;  /* its column's place among the drawn */
	td_draws draws;
} td_redraw;

static inline uint64_t td_hash_cell(uint64_t start, td_span cell)
{
	return td_hash_finish(td_hash(start, cell.text, cell.len));
}

/* Compares the base with its rerun, and fills `drawn` and `redraws`. Needs the links. */
int td_find_drawn_columns(td_merge *merge, td_merged_table *table, tdata_error *err);

#endif
