/*
 * Makes one table's rows those of an inventory. The connection is in a transaction, in which the
 * caller has locked the table and suspended its triggers and keys (schema/runtime/suspend.sql).
 */
#ifndef TD_PATCH_H
#define TD_PATCH_H

#include "load/inventory.h"
#include "pg/catalog.h"

/* Set the fields above the gap, and zero the rest. */
typedef struct {
	PGconn *conn;
	const td_inventory *inventory;
	const td_log *log;

	uint64_t removed, added;
} td_patch;

/* Fails unless the table has just the listed columns, and COPY reads them as a load would. */
int td_patch_check(const td_relation *table, const td_listed_table *listed, tdata_error *err);
/*
 * Deletes the rows that `listed` lacks, which may be NULL, and adds those that the table lacks.
 * Returns 1 if there were any. Fails once a rebuild would be the faster, or memory too large.
 */
int td_patch_rows(td_patch *patch, const td_relation *table, const td_list *columns,
                  const td_listed_table *listed, tdata_error *err);
/* Writes all rows anew, so that they lie in the order of the file. */
int td_patch_table(td_patch *patch, const td_relation *table, const td_listed_table *listed,
                   tdata_error *err);

#endif
