/* Are config, files and sandbox sound and in step? */
#ifndef TD_VERIFY_H
#define TD_VERIFY_H

#include "setup/checks.h"

/* Runs every check that can be run. The config may hold bad values. */
void td_verify(td_verifier *verifier);

#endif
