/* What schema.sql tells of a table that the data files do not. */
#ifndef TD_MERGE_DEFINITIONS_H
#define TD_MERGE_DEFINITIONS_H

#include "merge/state.h"

/* The line break before the table's first column, or NULL. */
const char *td_find_definition(const td_buf *schema, const td_table *table, td_pool *pool);
/* The text from the column's type on, or NULL. `definition` may be NULL. */
const char *td_find_column_type(const char *definition, const char *name, td_pool *pool);
/* The side's schema, or what stands in for it. */
const td_buf *td_schema_of(const td_merge *merge, int side);
/* Adds the unique indexes that are partial or on expressions, as far as we can evaluate them. */
void td_read_unique_indexes(td_merge *merge, td_merged_table *table);

#endif
