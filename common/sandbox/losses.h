/* A sandbox that is built from dumps lacks whatever the config keeps out of them. */
#ifndef TD_LOSSES_H
#define TD_LOSSES_H

#include "sandbox/rebuild.h"

/* Fails, unless the user allows it, if the sandbox that is to be replaced holds such data. */
int td_allow_losses(const td_rebuild *rebuild, td_pool *pool, tdata_error *err);

#endif
