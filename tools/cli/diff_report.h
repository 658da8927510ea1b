/* Prints a row-level difference. */
#ifndef CLI_DIFF_REPORT_H
#define CLI_DIFF_REPORT_H

#include <jansson.h>

#include "format/diff.h"

/* With `brief`, a line for each table. */
void cli_print_diff(const td_diff *diff, bool schema_differs, bool brief);
json_t *cli_diff_as_json(const td_diff *diff, bool schema_differs, bool brief);
/* Cut to fit a comment on a pull request. */
void cli_diff_as_markdown(td_buf *out, const td_diff *diff, bool schema_differs, bool brief);

static inline bool cli_differs(const td_diff *diff, bool schema_differs)
{
	return schema_differs || diff->tables.len || diff->extras.len;
}

#endif
