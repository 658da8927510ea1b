/* tload --explain */
#ifndef CLI_EXPLAIN_H
#define CLI_EXPLAIN_H

#include "cli/cli.h"
#include "project/files.h"

/* `form` is "tree" or "", "mermaid" or "dot". Exits on another. */
int cli_explain(cli_context *cli, const td_files *files, const char *form);

#endif
