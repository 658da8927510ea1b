/* What surrounds a database's schema and changes its answers: locale, settings, usual owner. */
#ifndef TD_PROPERTIES_H
#define TD_PROPERTIES_H

#include "pg/settings.h"
#include "pg/stand_ins.h"

/* Zero-initialize. */
typedef struct {
	td_pool pool;
	td_database database;
	td_stand_ins stand_ins;
	const char *usual_owner, *first_role; /* see sql/usual_owner.sql */
	/* The usual owner if we are it, else "": only then will its rights be the loader's. */
	const char *self;
	const char *locale; /* its line in schema.sql, as the database has it */
	td_list settings;   /* likewise */
	bool lacks_cron;    /* which the files had */
	td_list header;     /* the lines to state, sorted */
} td_properties;

/* Of the connection's database. */
int td_properties_read(td_properties *properties, PGconn *conn, const td_config *config,
                       tdata_error *err);
void td_properties_free(td_properties *properties);
/* Among `lines`, the one for the same setting as `line`; or "". */
const char *td_same_setting(const td_list *lines, const char *line);

#endif
