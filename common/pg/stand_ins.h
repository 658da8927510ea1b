/*
 * Where a load could not give a database what schema.sql states, it records what stands in for
 * it. While that is still there, a dump states the original again. The record is a line in the
 * database's comment, or for a database that the role does not own, a file in .tdata/.
 */
#ifndef TD_STAND_INS_H
#define TD_STAND_INS_H

#include "pg/database.h"

#define TD_STAND_INS_PREFIX "tdata: loaded by:"

/* Both are lines or statements of schema.sql, or "" for none. */
typedef struct {
	const char *stated, *actual;
} td_stand_in;

/* Zero-initialize. */
typedef struct {
	td_pool pool;
	const char *loader; /* the role's OID; "" if tdata has not loaded the database */
	td_buf items;       /* of td_stand_in */
} td_stand_ins;

/* As are pg_cron and what needs it. */
static inline bool td_is_left_out_statement(const td_stand_in *item)
{
	return !*item->actual && *item->stated != '-';
}

/* Copies the texts. */
void td_stand_ins_add(td_stand_ins *record, const char *stated, const char *actual);
/* What to state where the database has `actual`; NULL if that is no stand-in. */
const char *td_stand_ins_find(const td_stand_ins *record, const char *actual);
/* `root` is the project's, or NULL. */
int td_stand_ins_read(td_stand_ins *record, const td_database *database, const char *root,
                      tdata_error *err);
/* For `database`, which is that of `conn` and was loaded by its role. */
int td_stand_ins_write(const td_stand_ins *record, PGconn *conn, const td_database *database,
                       const char *root, tdata_error *err);
void td_stand_ins_free(td_stand_ins *record);

#endif
