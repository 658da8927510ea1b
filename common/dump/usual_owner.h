/* schema.sql does not name the role that owns most things, as that is whoever loads. */
#ifndef TD_USUAL_OWNER_H
#define TD_USUAL_OWNER_H

#include "format/item.h"
#include "pg/properties.h"

/*
 * Appends the statement with TD_USUAL_OWNER in that role's place. Returns false, and appends
 * nothing, for a statement of a kind that names no role.
 */
bool td_add_with_usual_owner(td_buf *out, const td_item *item, const td_properties *properties);

#endif
