/* Text for GitHub-flavoured Markdown, which shows as that text and does nothing else. */
#ifndef CLI_MARKDOWN_H
#define CLI_MARKDOWN_H

#include "base/buf.h"

/*
 * Appends up to `most` characters as code, where no @mention, link or emoji is made of them, and
 * safe in a table's cell. `is_html` is for inside an HTML block, where Markdown is not read.
 */
void cli_add_markdown_code(td_buf *out, const char *text, size_t len, size_t most, bool is_html);

#endif
