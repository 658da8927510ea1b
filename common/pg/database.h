/* Whole databases: finding, marking, creating, swapping and dropping them. */
#ifndef TD_DATABASE_H
#define TD_DATABASE_H

#include "pg/connection.h"
#include "pg/locale.h"
#include "pg/mark.h"

/* Zero-initialize. */
typedef struct {
	td_pool pool;
	bool exists;
	Oid oid;
	const char *comment, *encoding;
	td_locale locale;
	uint64_t settings; /* a hash of them */
	td_mark mark;
} td_database;

/* Connects to another database of the target's server; to the target itself as a last resort. */
PGconn *td_admin_connect(const td_target *target, tdata_error *err);

/* `conn` may be to any database of the server. */
int td_database_find(td_database *database, PGconn *conn, const char *name, tdata_error *err);
void td_database_free(td_database *database);
/* Its locale, if it has that encoding and a locale of its own, rather than some files'. Or NULL. */
const td_locale *td_own_locale(const td_database *database, const char *encoding);
int td_database_comment(PGconn *conn, const char *name, const td_buf *comment, tdata_error *err);
/* Marks database `name`, which is or will be called `final_name`; keeps the rest of `comment`. */
int td_database_mark(PGconn *conn, const char *name, const char *final_name, const char *comment,
                     td_mark *mark, tdata_error *err);
/* Appends a few things that the connection's database holds. Returns 0 if it is empty. */
int td_database_contents(PGconn *conn, td_buf *out, tdata_error *err);

/*
 * Keeps other tdata processes from changing database `name`, until `admin`
 * closes. Returns 1 when claimed; after `seconds`, 0 with the holder in `err`.
 */
int td_database_claim(PGconn *admin, const char *name, long seconds, tdata_error *err);
int td_database_release(PGconn *admin, const char *name, tdata_error *err);

/* `evict` ends the sessions that are in the way; otherwise the error names them. */
int td_database_clear_sessions(PGconn *admin, const char *name, bool evict, tdata_error *err);
int td_database_drop(PGconn *admin, const char *name, bool evict, tdata_error *err);
/* In one step, renames `name` to `aside` and `replacement` to `name`; either may be NULL. */
int td_database_swap(PGconn *admin, const char *name, const char *replacement, const char *aside,
                     bool evict, tdata_error *err);
/* Gives `heir` the owner and grants of `name`; warns of what it cannot. */
int td_database_inherit(PGconn *admin, const char *name, const char *heir, const td_log *log,
                        tdata_error *err);

#endif
