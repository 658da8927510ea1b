/* What ALTER DATABASE ... SET has stored, and the lines of schema.sql that state it. */
#ifndef TD_SETTINGS_H
#define TD_SETTINGS_H

#include "pg/connection.h"

/* In schema.sql, the role that owns what has no other owner: whoever loads. */
#define TD_USUAL_OWNER "CURRENT_USER"

typedef struct {
	const char *role;  /* as SQL; "" for every role */
	const char *name;  /* in lower case */
	const char *value; /* NULL, in one to be stored, resets it */
} td_setting;

/* The line, with no newline. */
const char *td_setting_line(td_pool *pool, const td_setting *setting);
/* Of what follows the label. */
bool td_setting_parse(td_setting *setting, const char *text, td_pool *pool);

/*
 * Appends those of database `dbname` to `settings`. They are stored in its encoding, which the
 * database of `conn` should therefore have.
 */
int td_settings_read(td_buf *settings, td_pool *pool, PGconn *conn, const char *dbname,
                     tdata_error *err);
/* Stores them for database `dbname`, likewise, and warns of each that the server refuses. */
int td_settings_store(const td_buf *settings, PGconn *conn, const char *dbname, const td_log *log,
                      tdata_error *err);
/* Between two databases of the target's server. */
int td_settings_copy(const td_target *target, PGconn *admin, const char *from, const char *to,
                     tdata_error *err);
/* Undoes what has changed in the settings of `from` since they were `before`, and does it in `to`.
 */
int td_settings_move_changes(const td_buf *before, PGconn *conn, const char *from, const char *to,
                             const td_log *log, tdata_error *err);
/* Gives this session those that functions and views may count on, as far as it can. */
int td_settings_adopt(const td_buf *settings, PGconn *conn, tdata_error *err);

#endif
