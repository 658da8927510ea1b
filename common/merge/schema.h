/* What the merge of schema.sql has to offer besides td_merge_schema(). */
#ifndef TD_MERGE_SCHEMA_H
#define TD_MERGE_SCHEMA_H

#include "base/pool.h"

/* One CREATE TABLE by its lines, with conflicts settled for theirs. NULL if they are no tables. */
const char *td_merge_table_lines(const char *base, const char *ours, const char *theirs,
                                 td_pool *pool);

#endif
