/*
 * Scratch databases, in which work is done before it takes a real name. Each is
 * tied to the connection that named it: once that is gone, any sweep drops it.
 */
#ifndef TD_SCRATCH_H
#define TD_SCRATCH_H

#include "pg/database.h"

/* Zero-initialize. */
typedef struct {
	char name[TD_NAME_SIZE];
} td_scratch;

/* Picks a name, and creates nothing. */
int td_scratch_reserve(td_scratch *scratch, PGconn *admin, tdata_error *err);
/* An empty database, with the nearest to `locale` that the server has; for NULL, with its own. */
int td_scratch_create(td_scratch *scratch, PGconn *admin, const char *encoding,
                      const td_locale *locale, tdata_error *err);
/* With the original's settings, which the server does not copy. */
int td_scratch_clone(td_scratch *scratch, const td_target *target, PGconn *admin,
                     const char *original, tdata_error *err);
/* Drops the database if there is one by that name. What it cannot drop, a sweep will. */
void td_scratch_drop(td_scratch *scratch, PGconn *admin);
/* Drops the abandoned ones; appends a name a line to `dropped`, unless that is NULL. */
int td_scratch_sweep(PGconn *admin, const td_log *log, td_buf *dropped, tdata_error *err);

#endif
