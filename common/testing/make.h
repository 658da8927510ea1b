/* Records and generated rows. The logic is the runtime's; this builds the calls, and makes them. */
#ifndef TD_MAKE_H
#define TD_MAKE_H

#include "project/project.h"

#define TD_RECORDS_NAME "test_records.json"

/* Appends an expression that inserts the records of these files and folders, and gives the counts
 * as jsonb. */
int td_add_records_call(td_buf *sql, const char *base, const td_list *paths, bool force,
                        tdata_error *err);

typedef struct {
	const char *table, *variant; /* the variant may be NULL */
	long count;
	td_list assignments; /* "column=value" */
	bool build_only;
} td_factory_call;

/* Appends an expression that makes the rows, and gives them as a jsonb array. */
void td_add_factory_call(td_buf *sql, const td_factory_call *call);

/* Evaluates the expression in one transaction, with a runtime of its own if the database has none.
 */
int td_make(const td_project *project, td_role role, const td_buf *expression, td_buf *result,
            tdata_error *err);

#endif
