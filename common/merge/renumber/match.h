/* Pairs the rows of one version with those of another by their cells, whatever their ids. */
#ifndef TD_MERGE_MATCH_H
#define TD_MERGE_MATCH_H

#include "merge/renumber/ids.h"

#define TD_UNMATCHED INT64_MIN

typedef struct {
	td_columns columns;
	bool one_to_one; /* no other row that is left may have these cells */
} td_way;

/* For one table. Rows are td_identified, and an id may have several: as it is, and as it was. */
typedef struct {
	td_merged_table *table;
	td_buf from, onto;
	td_buf earlier_from, earlier_onto;
	td_way ways[2]; /* tried in turn */
	size_t way_count;
	/* May rows with different ids be paired in a way that is not one to one? NULL for yes. */
	bool (*allows)(const td_merged_table *table, int64_t from, int64_t onto);
} td_matching;

/*
 * Gives each table an id change for every row of `from`: to its partner, or TD_UNMATCHED.
 * Partners refer to partners. Frees `matchings`, which is of td_matching.
 */
int td_match_rows(td_merge *merge, td_buf *matchings, tdata_error *err);

#endif
