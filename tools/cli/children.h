/* Runs programs in our place: signals are passed on to them, and their status becomes ours. */
#ifndef CLI_CHILDREN_H
#define CLI_CHILDREN_H

#include "base/process.h"

#define CLI_MOST_CHILDREN 256

/*
 * Runs them all at once. Returns the first status that is not 0, as a shell
 * would report it; that is 127 or 126, after a message, for one that cannot start.
 */
int cli_run_children(const td_command *commands, size_t count);

#endif
