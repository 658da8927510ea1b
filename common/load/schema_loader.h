/* Loads schema.sql, in parts, with what this server and role can have of it. */
#ifndef TD_SCHEMA_LOADER_H
#define TD_SCHEMA_LOADER_H

#include "format/schema.h"
#include "load/cron.h"
#include "load/loader.h"
#include "load/owners.h"

/* Set the first four fields, and zero the rest. */
typedef struct {
	td_loader *loader;
	PGconn *conn;
	const td_schema *schema;
	bool needs_roles; /* as for td_owners_set() */

	td_owners owners;
	td_cron cron;
	td_stand_ins stand_ins;
	size_t next, first, end;
} td_schema_loader;

/* The items from number `first` up to `end`. Takes the source over. */
int td_schema_loader_part(td_schema_loader *schema, td_source *source, size_t first, size_t end,
                          tdata_error *err);
/* Of what was left out. */
void td_schema_loader_warn(const td_schema_loader *schema, const td_log *log);
void td_schema_loader_free(td_schema_loader *schema);

#endif
