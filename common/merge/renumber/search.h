/* The search for rows that an earlier merge renumbered. Private to moves.c and what it calls. */
#ifndef TD_MERGE_SEARCH_H
#define TD_MERGE_SEARCH_H

#include "merge/renumber/ids.h"

/* In one table of one side. `searches`, below, has one for each table. */
struct td_search {
	td_merged_table *table;
	int which;
	const td_lineage *lineage;
	td_buf base, side, other, fork; /* of td_identified */
	td_buf join_bases[TD_MOST_JOINS], rivals[TD_MOST_JOINS];
	td_buf arrivals[TD_MOST_JOINS]; /* see td_index_arrivals() */
	bool may_have_grown; /* it has a higher id than the base, or its ids say nothing of that */
};

static inline bool td_has_history(const struct td_search *search)
{
	return search->lineage->kind == TD_JOINED_LINE || search->lineage->kind == TD_REPLAYED_LINE;
}

/* evidence.c */
bool td_both_added(const struct td_search *search, int64_t id);
/* Can the row that had the id `from`, and no unique value, have got `to` and no other? */
bool td_may_have_got(const struct td_search *search, int64_t from, int64_t to);
/* May the base's row have left its id? */
bool td_is_displaced(const struct td_search *search, const td_identified *old);
/* The unique key that names the row even if its other cells change, or NULL. */
const td_columns *td_naming_key(const td_merged_table *table, td_span row);
bool td_have_same_cells(const td_buf *searches, td_merged_table *table, const td_columns *columns,
                        td_span old, td_span now);
/* Is it safe to take `found`, which looks like the displaced row, for that row? */
bool td_has_moved(const td_buf *searches, const struct td_search *search, const td_identified *old,
                  td_span found);
/* May `now`, under the old id, be another row? `found` is as above, or NULL. */
bool td_is_doubtful(const td_buf *searches, const struct td_search *search,
                    const td_identified *old, td_span now, const td_span *found);

/* likeness.c: indexes the rows that a join brought in, less twins of which one has changed since.
 */
int td_index_arrivals(td_merge *merge, struct td_search *search, size_t join, tdata_error *err);
/* `values` gathers those of the side's new and changed rows, and is sorted before it is asked. */
void td_add_values(td_buf *values, const td_merged_table *table, td_span row);
void td_sort_values(td_buf *values);
/* Do the values that set `old` apart stand in other rows, rather than in `now`? */
bool td_values_have_left(const td_buf *values, const td_merged_table *table, td_span old,
                         td_span now);

#endif
