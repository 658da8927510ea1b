/* What becomes of a cell that both sides changed. */
#ifndef TD_MERGE_CELL_RULES_H
#define TD_MERGE_CELL_RULES_H

#include "merge/state.h"

typedef enum {
	TD_NO_RULE,
	TD_CONFLICT_RULE,    /* the same, but by the config, so it is not counted again either */
	TD_LATEST_TIME_RULE, /* by the column's name, so only for times */
	TD_LATEST_RULE,
	TD_SUM_RULE
} td_cell_rule;

void td_read_cell_rules(td_merge *merge, td_merged_table *table);
/* False if the rule gives no value. `old` is DEFAULT if the base has no such cell. */
bool td_apply_cell_rule(td_cell_rule rule, td_span old, td_span ours, td_span theirs,
                        td_span *result, td_pool *pool);

/* These go by the name alone, in any style: created_at, createdAt. */
bool td_is_creation_column(const char *name);
bool td_is_counter_column(const char *name);
/* Does the column's name speak of that table, as comments_count does of comments? */
bool td_names_table(const char *column, const char *table);
/* Is it a timestamp or a date, as a dump spells those of our era? */
bool td_is_time(td_span cell);

#endif
