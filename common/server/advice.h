/* The command that installs PostgreSQL on this system. */
#ifndef TD_ADVICE_H
#define TD_ADVICE_H

#include <stdbool.h>

#include "base/error.h"

/*
 * Gives `err` its hint, and returns -1. `major` is 0 for any version; a client may also be newer.
 * `otherwise` ends the sentence that starts with "Or".
 */
int td_advise_install(tdata_error *err, bool server, int major, const char *otherwise);

#endif
