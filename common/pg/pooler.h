/*
 * Connection poolers, such as PgBouncer: what kind a connection goes through, and what it keeps
 * open. A pooler says nothing of its mode, so that is told from how it behaves.
 */
#ifndef TD_POOLER_H
#define TD_POOLER_H

#include <libpq-fe.h>

#include "pg/target.h"

/* What is known of the pooler behind one connection, which owns this. */
typedef struct {
	/* NULL if the session is ours alone and ends with us. Else how it reaches other clients. */
	const char *sharing;
	const char *cure;          /* the target's */
	char dbname[TD_NAME_SIZE]; /* the server's name for the database, which may have an alias */
	char server[64];           /* equal for connections to one server */
	td_buf preamble;           /* for a shared session: our settings, for one transaction */
} td_pooler;

/* NULL for a direct connection, and for one that was never examined. */
const td_pooler *td_pooler_of(const PGconn *conn);
/*
 * Examines the pooler that `conn` goes through, and changes no session.
 * `twin` is a second connection to the same place, which this closes.
 */
td_pooler *td_pooler_examine(PGconn *conn, PGconn *twin, const td_target *target, tdata_error *err);

/* PQdb(), or the server's own name if that is an alias. */
const char *td_real_dbname(const PGconn *conn);
/* Fails with the cure. `problem` goes on from "the URL leads to a connection pooler". */
int td_pooler_refuse(const char *cure, tdata_error *err, const char *problem, ...) TD_PRINTF(3, 4);
bool td_is_pooler_refusal(const tdata_error *err);
/* Fails if what `work` leaves in the session of `conn` could reach another client. */
int td_require_own_session(const PGconn *conn, const char *work, tdata_error *err);

/* Closes `conn`, which may be NULL, and has its pooler close the server's end too instead of
 * keeping it. */
void td_pooler_hang_up(PGconn *conn);
/*
 * If `admin` is pooled, ends the connections to database `name` that the pooler
 * keeps for later clients. The server counts them as users of the database.
 */
void td_pooler_end_spares(PGconn *admin, const char *name);

#endif
