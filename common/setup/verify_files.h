/* The checks of tverify that concern the config and the files. */
#ifndef TD_VERIFY_FILES_H
#define TD_VERIFY_FILES_H

#include "setup/checks.h"

void td_check_config(td_verifier *verifier);
/* Returns whether the dump is there and can be read. */
bool td_check_files(td_verifier *verifier);

#endif
