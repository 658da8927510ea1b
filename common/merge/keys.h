/* Makes conflicts of what would break a unique or foreign key. */
#ifndef TD_MERGE_KEYS_H
#define TD_MERGE_KEYS_H

#include "merge/state.h"

int td_enforce_keys(td_merge *merge, tdata_error *err);
/* 0 if one of the cells is NULL or DEFAULT. A text column's '2' hashes as the id 2. */
uint64_t td_hash_key(const td_columns *columns, td_span row);

#endif
