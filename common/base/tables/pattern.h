/*
 * Table lists: "orders, audit.*, "Sales Dept"."order"". A name with no schema
 * matches in any schema. Outside double quotes * matches anything, and a name
 * matches as written or in lower case.
 */
#ifndef TD_PATTERN_H
#define TD_PATTERN_H

#include "base/pool.h"

/* Stands between schema and table in a pattern's LIKE forms. */
#define TD_PATTERN_DOT "\001"

typedef struct td_pattern {
	struct td_pattern *next;
	const char *text;    /* as written */
	const char *like[2]; /* as SQL LIKE patterns: as written, and folded */
	long line;           /* in the config file; 0 for a built-in pattern */
} td_pattern;

/* Appends the patterns of a comma-separated list. */
int td_patterns_parse(td_pool *pool, td_pattern **list, const char *text, long line,
                      tdata_error *err);
bool td_pattern_matches(const td_pattern *pattern, const char *schema, const char *table);
bool td_patterns_match(const td_pattern *list, const char *schema, const char *table);

#endif
