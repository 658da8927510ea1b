/* pg_cron can be created in one database of a server only. In any other, a load leaves it out. */
#ifndef TD_CRON_H
#define TD_CRON_H

#include "format/item.h"
#include "pg/stand_ins.h"

/* Zero-initialize. */
typedef struct {
	td_pool pool;
	td_list dependents; /* the views and the like that were left out with it, as SQL */
	bool is_left_out;
} td_cron;

/* Returns whether the connection's database is that one. */
int td_cron_fits(PGconn *conn, tdata_error *err);
/* `schema` may be NULL. */
bool td_is_cron_object(const char *schema, const char *name);
/* Returns whether a statement of the schema needs pg_cron, and if so adds it to `record`. */
bool td_cron_take(td_cron *cron, const td_item *item, td_stand_ins *record);
void td_cron_warn(const td_cron *cron, const td_log *log);
void td_cron_free(td_cron *cron);

#endif
