/* INI syntax: "[section]", and "key = value" or "key: value" on one line; # and ; start comments.
 */
#ifndef TD_INI_H
#define TD_INI_H

#include "base/pool.h"
#include "base/source.h"

#define TD_LONGEST_INI_LINE 1000000

typedef struct {
	const char *section;
	const char *key;
	const char *value; /* with any trailing comment: only the key's owner can tell */
	long line;
} td_ini_entry;

typedef int (*td_ini_fn)(const td_ini_entry *entry, void *context, tdata_error *err);

/* Stops at the first error, and puts the file and line before its message. */
int td_ini_read(td_source *source, td_ini_fn handler, void *context, tdata_error *err);

/* A copy with plain spaces for the no-break ones outside quotes. The reader does this only around
 * a value, as in some it may be meant. */
const char *td_ini_plain_spaces(td_pool *pool, const char *value);

#endif
