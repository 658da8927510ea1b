/* The search for rows that an earlier merge renumbered. Private to moves.c and evidence.c. */
#ifndef TD_MERGE_SEARCH_H
#define TD_MERGE_SEARCH_H

#include "format/merge/internal.h"

/* In one table of one side. `searches`, below, has one for each table. */
struct td_search {
	td_merged_table *table;
	int which;
	const td_lineage *lineage;
	td_buf base, side, other, fork; /* of td_identified */
	td_buf join_bases[TD_MOST_JOINS], rivals[TD_MOST_JOINS];
};

static inline bool td_has_history(const struct td_search *search)
{
	return search->lineage->kind == TD_JOINED_LINE || search->lineage->kind == TD_REPLAYED_LINE;
}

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

#endif
