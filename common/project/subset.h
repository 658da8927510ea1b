/* Only some tables of the data, with all that they depend on. Worked out from the files alone. */
#ifndef TD_SUBSET_H
#define TD_SUBSET_H

#include "project/files.h"

typedef struct {
	size_t table;    /* index in the subset's `tables` */
	const char *why; /* the columns that refer to it, or "depends_on" */
} td_dependency;

typedef struct {
	const td_table *table;
	const char *reason;  /* "asked for" or "always loaded"; NULL if only others need it */
	td_buf dependencies; /* of td_dependency */
	td_list nulled;      /* the columns of ignored references */
	bool visited;
} td_member;

/* Zero-initialize. */
typedef struct {
	td_document document;
	td_buf tables; /* of td_member, one for each of the document's */
	td_buf order;  /* of size_t: the members that load, parents first */
	td_pool pool;
} td_subset;

/* By the config's `only`; without one, every table is asked for. */
int td_subset_plan(td_subset *subset, const td_files *files, tdata_error *err);
void td_subset_free(td_subset *subset);
/* Appends a data file that holds just the subset. */
int td_subset_text(const td_files *files, td_buf *out, tdata_error *err);
/* Puts that in the place of the data in `files`. The caller frees them. */
int td_subset_apply(td_files *files, tdata_error *err);

#define TD_SUBSET_NAME "the subset of the data"

#define TD_MEMBERS(subset) TD_ITEMS(&(subset)->tables, td_member)

#endif
