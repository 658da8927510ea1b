/* The check for sequences that are behind their tables. */
#ifndef TD_VERIFY_SEQUENCES_H
#define TD_VERIFY_SEQUENCES_H

#include "setup/checks.h"

/* `loaded` is to a fresh load of the files. Either connection may be NULL. */
void td_check_sequences(td_verifier *verifier, PGconn *loaded, PGconn *sandbox);

#endif
