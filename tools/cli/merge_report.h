/* What the programs that merge share. */
#ifndef CLI_MERGE_REPORT_H
#define CLI_MERGE_REPORT_H

#include "merge/merge.h"

/* The side that the options favour, or 0. Exits if they name both. */
int cli_favour(bool ours, bool theirs);
/* Renumberings are printed even when quiet, as tests may name ids. */
void cli_print_merge(const td_merge *merge);

#endif
