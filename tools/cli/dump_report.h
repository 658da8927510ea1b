/* What the programs that write dump files share. */
#ifndef CLI_DUMP_REPORT_H
#define CLI_DUMP_REPORT_H

#include "cli/cli.h"
#include "sandbox/dump.h"

/* The one set of files being written, whose temporary files a fatal signal removes. */
td_fileset *cli_guarded_fileset(void);
/* `commit` is "id subject", or empty. `would` is for a run that wrote nothing. */
int cli_print_dump_report(cli_context *cli, const td_dump_report *report, bool would,
                          const char *commit, const td_list *renumbered);

#endif
