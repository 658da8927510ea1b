/* A database's collation and character classes, and the line of schema.sql that states them. */
#ifndef TD_LOCALE_H
#define TD_LOCALE_H

#include "base/pool.h"

/* What does not apply is "". With neither `icu` nor `builtin`, the C library is the provider. */
typedef struct {
	const char *collate, *ctype, *icu, *icu_rules, *builtin;
} td_locale;

/* The line, with no newline. */
const char *td_locale_line(td_pool *pool, const td_locale *locale);
/* Of what follows the label. */
bool td_locale_parse(td_locale *locale, const char *text, td_pool *pool);
/* Appends the options of CREATE DATABASE. An empty `collate` or `ctype` is left to the server. */
void td_add_locale_options(td_buf *sql, const td_locale *locale, int server_major);

#endif
