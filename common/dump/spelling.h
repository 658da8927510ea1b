/*
 * Versions of the server and of pg_dump spell one schema differently. Three texts tell a change
 * from a spelling: the file; the base, which is what this server makes of the file; and the fresh
 * dump. Where the last two agree, the file's words can stay.
 */
#ifndef TD_SPELLING_H
#define TD_SPELLING_H

#include "pg/properties.h"

typedef enum {
	TD_BY_LINE,  /* even in a table that has changed */
	TD_BY_OBJECT /* only for objects that no change mentions */
} td_grain;

/*
 * Appends the fresh schema, of the database with `properties`, in the file's spelling. Returns 1
 * if that is a guess, which is right if this server makes the fresh dump of it; 0 if it is sure.
 */
int td_carry_spelling(td_buf *out, const td_buf *file, const td_buf *base, const td_buf *fresh,
                      const td_properties *properties, td_grain grain, tdata_error *err);
/* Is the fresh dump plainly the file with lines that somebody added, as after most migrations? */
bool td_only_adds(const td_buf *file, const td_buf *fresh);

#endif
