/* One line on the terminal that says what is being done, once that has taken a second. */
#ifndef TD_PROGRESS_H
#define TD_PROGRESS_H

#include "base/log.h"

/* NULL unless standard error is a terminal that can redraw a line. */
const td_progress *cli_progress(const char *name);
/* For good, also in the middle of a step. */
void cli_mute_progress(void);
/* Put these around a message, which then gets a clean line. */
void cli_hide_progress(void);
void cli_unhide_progress(void);

#endif
