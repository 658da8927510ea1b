/* How high a key can go. */
#ifndef TD_KEY_LIMITS_H
#define TD_KEY_LIMITS_H

#include "base/config.h"
#include "pg/catalog.h"

/* The highest value that the column, and every known reference to it, can hold. Needs the keys. */
int64_t td_key_limit(const td_catalog *catalog, const td_config *config, const td_relation *table,
                     const char *column);

#endif
