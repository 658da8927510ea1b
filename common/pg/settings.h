/* What ALTER DATABASE ... SET has stored, and the lines of schema.sql that state it. */
#ifndef TD_SETTINGS_H
#define TD_SETTINGS_H

#include "pg/connection.h"

/* In schema.sql, the role that owns what has no other owner: whoever loads. */
#define TD_USUAL_OWNER "CURRENT_USER"

typedef struct {
	const char *role; /* as SQL; "" for every role */
	const char *name; /* in lower case */
	const char *value;
} td_setting;

/* The line, with no newline. */
const char *td_setting_line(td_pool *pool, const td_setting *setting);
/* Of what follows the label. */
bool td_setting_parse(td_setting *setting, const char *text, td_pool *pool);

/* Appends those of database `dbname` to `settings`. `conn` may be to any database. */
int td_settings_read(td_buf *settings, td_pool *pool, PGconn *conn, const char *dbname,
                     tdata_error *err);
/* Stores them for database `dbname`, and warns of each that the server refuses. */
int td_settings_store(const td_buf *settings, PGconn *conn, const char *dbname, const td_log *log,
                      tdata_error *err);
int td_settings_copy(PGconn *conn, const char *from, const char *to, const td_log *log,
                     tdata_error *err);
/* Gives this session those that functions and views may count on, as far as it can. */
int td_settings_adopt(const td_buf *settings, PGconn *conn, tdata_error *err);

#endif
