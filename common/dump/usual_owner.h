/* schema.sql does not name the role that owns most things, as that is whoever loads. */
#ifndef TD_USUAL_OWNER_H
#define TD_USUAL_OWNER_H

#include "format/item.h"
#include "pg/settings.h"

/*
 * Appends the statement with TD_USUAL_OWNER wherever it gives that role a right, a policy, a
 * mapping or an object. Returns false, and appends nothing, for a statement of another kind.
 */
bool td_add_with_usual_owner(td_buf *out, const td_item *item, const char *usual_owner);

#endif
