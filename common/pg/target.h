/* A database to act on: how to reach its server, and its name. */
#ifndef TD_TARGET_H
#define TD_TARGET_H

#include "base/log.h"
#include "base/pool.h"

#define TD_NAME_SIZE 64 /* PostgreSQL's NAMEDATALEN */

/* Zero-initialize. */
typedef struct {
	td_pool pool;
	td_list keys, values; /* libpq's parameters, but for dbname */
	const char *dbname;
	bool embedded;
	const char *socket;   /* a folder through which we ourselves are spared the password; or NULL */
	const char *programs; /* the folder of a packaged server's own; or NULL */
	long lock_timeout;    /* seconds */
	const td_log *log;
	const char *cure; /* a static hint that says where a direct URL goes, or NULL */
} td_target;

/* Takes a URL, key=value pairs or a bare name. Errors name `origin`, and never quote `text`. */
int td_target_parse(td_target *target, const char *text, const char *origin, tdata_error *err);
void td_target_free(td_target *target);
/* NULL if it is not set. */
const char *td_target_get(const td_target *target, const char *key);
void td_target_set(td_target *target, const char *key, const char *value);

/* These describe the database `dbname` on the target's server. */
void td_target_conninfo(td_buf *out, const td_target *target, const char *dbname, bool secrets);
/* Includes the password. */
void td_target_url(td_buf *out, const td_target *target, const char *dbname);
/* For the target's own database. Fails for a socket, which JDBC cannot reach. */
int td_target_jdbc_url(td_buf *out, const td_target *target, tdata_error *err);
/* DATABASE_URL and the PG* variables, for td_command. */
void td_target_environment(td_pool *pool, td_list *env, const td_target *target,
                           const char *dbname);

void td_add_conninfo_pair(td_buf *out, const char *key, const char *value);

#endif
