/*
 * The owners that schema.sql states. They are set late, as until then another role's functions and
 * indexes would lack their rights; but before the grants, which count from the owner.
 */
#ifndef TD_OWNERS_H
#define TD_OWNERS_H

#include "format/item.h"
#include "pg/stand_ins.h"

/* Zero-initialize. */
typedef struct {
	td_pool pool;
	td_buf waiting;
	td_buf refusals;
} td_owners;

/* Keeps the statement for later, if it sets an owner. */
bool td_owners_take(td_owners *owners, const td_item *item);
/* Must the waiting owners be set before this statement? */
bool td_owners_are_due(const td_owners *owners, const td_item *item);
/*
 * Sets those that the role may, and adds the others to `record`. A role that does not exist is an
 * error if `needs_roles`, so that the caller can create it.
 */
int td_owners_set(td_owners *owners, PGconn *conn, const char *file, bool needs_roles,
                  td_stand_ins *record, tdata_error *err);
void td_owners_warn(const td_owners *owners, const td_log *log);
void td_owners_free(td_owners *owners);

#endif
