/*
 * The server prints some expressions in a form that it reads back as another:
 *
 *   ((a AND b) AND c)        comes back as  (a AND b AND c)
 *   (ARRAY[x, y])::text[]    comes back as  ARRAY[(x)::text, (y)::text]
 *
 * Writing the second form from the start keeps schema.sql from flipping.
 */
#ifndef TD_STABLE_SQL_H
#define TD_STABLE_SQL_H

#include "format/reader.h"

/* Appends a statement that pg_dump wrote, in the form that it will keep. */
int td_add_stable_sql(td_buf *out, const td_item *statement, tdata_error *err);

#endif
