/* What the programs that merge share. */
#ifndef CLI_MERGE_REPORT_H
#define CLI_MERGE_REPORT_H

#include "cli/cli.h"
#include "merge/merge.h"

/* The side that the options favour, or 0. Exits if they name both. */
int cli_favour(bool ours, bool theirs);
/* Renumberings are printed even when quiet, as tests may name ids. */
/* Its results, unless they go into JSON; and its messages. */
void cli_print_merge(const cli_context *cli, const td_merge *merge);
/* What to type after git has run the driver on `file`. */
void cli_advise_driver_user(const cli_context *cli, const td_merge *merge, const char *file,
                            bool has_conflicts);
/* For a command that has given up at conflicts. Returns its exit status. */
int cli_report_open_conflicts(cli_context *cli, const td_merge *merge, const char *advice);

#endif
