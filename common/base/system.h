/* Clock, randomness and environment. */
#ifndef TD_SYSTEM_H
#define TD_SYSTEM_H

#include <stdint.h>

#include "base/error.h"

/* Monotonic. */
int64_t td_now_ms(void);
void td_sleep_ms(long ms);
/* Good enough for a password. */
int td_random(uint64_t *value, tdata_error *err);
/* NULL when the variable is unset or empty. */
const char *td_getenv(const char *name);

#endif
