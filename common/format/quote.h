/*
 * Text into SQL. The results depend on no server version or setting, and never
 * span lines, so they are safe in a comment too.
 */
#ifndef TD_QUOTE_H
#define TD_QUOTE_H

#include "base/pool.h"

void td_add_identifier(td_buf *out, const char *name);
/* `schema` may be NULL. */
void td_add_qualified(td_buf *out, const char *schema, const char *name);
/* "a, b, c" */
void td_add_identifiers(td_buf *out, const td_list *names);
void td_add_literal(td_buf *out, const char *text);
/* An expression for text that is in `encoding`, whatever the connection's is. */
void td_add_encoded(td_buf *out, const char *text, const char *encoding);
/* The text that casts to regclass; it may span lines. */
void td_add_relation_name(td_buf *out, const char *schema, const char *name);
/* A literal of that. */
void td_add_regclass(td_buf *out, const char *schema, const char *name);
/* A literal for one non-null field of COPY's text format. */
void td_add_copy_literal(td_buf *out, const char *field, size_t len);
/* One byte of a value, as COPY's text format has it. */
void td_add_copy_byte(td_buf *out, char c);

const char *td_identifier(td_pool *pool, const char *name);
const char *td_literal(td_pool *pool, const char *text);

#endif
