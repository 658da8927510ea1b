/* Which rows and sequences of a database go into which file, and in what order. */
#ifndef TD_SELECTION_H
#define TD_SELECTION_H

#include "base/config.h"
#include "pg/catalog.h"

/* Beside TD_NON_TEST_FILE and TD_DATA_FILE, and less than both. */
#define TD_NOT_DUMPED TD_SCHEMA_FILE

/* A table's rows, or a sequence's state. Partitions are dumped as their root. */
typedef struct {
	const td_relation *relation;
	td_file_kind file;
	const td_relation **leaves; /* the tables that hold the rows */
	size_t leaf_count;
	bool all_leaves;
	bool only_with_rows;       /* a sequence to leave out unless rows that it feeds are dumped */
	const char *filter;        /* SQL conditions on its rows, each after " AND "; or NULL */
	const char **replacements; /* SQL for each of the relation's columns, or NULL; may be NULL */
	td_list shared_columns;    /* those that tables of the other data file refer to */
} td_part;

/* Zero-initialize. */
typedef struct {
	td_pool pool;
	td_buf parts; /* of td_part, in the order of the files */
} td_selection;

/* The catalog needs its keys. Under `as_first_released`, it loses its reload orders. */
int td_select(td_selection *selection, td_catalog *catalog, const td_config *config,
              tdata_error *err);
void td_selection_free(td_selection *selection);
bool td_is_bookkeeping(const td_config *config, const td_relation *table);
td_file_kind td_file_of_table(const td_config *config, const td_relation *table);
/* Fails, naming each GRANT, unless the role can read every selected row. */
int td_selection_check_rights(const td_selection *selection, const td_catalog *catalog,
                              const char *role, tdata_error *err);

#endif
