/* Prepared test databases, kept to clone from under a hash of what they were made of. */
#ifndef TD_TEMPLATE_H
#define TD_TEMPLATE_H

#include "pg/scratch.h"
#include "testing/test_data.h"

/* How long to wait for another process that is building what we need. */
#define TD_BUILD_PATIENCE 1800

/* Tells this checkout on this machine from others that use the same server. */
uint64_t td_owner_of(const td_project *project);
/* Sets `inputs` and `base` for the mark's `preparation`. */
int td_template_inputs(const td_files *files, const td_managed_db *db, td_mark *mark,
                       tdata_error *err);

/*
 * Clones the template for `mark`'s inputs and preparation, building it first if need be; or
 * amends a clone of one with its base. Sets `mark->described`. Returns 1 if it read the files, else
 * 0.
 */
int td_template_clone(const td_project *project, const td_files *files, const td_managed_db *db,
                      td_mark *mark, td_scratch *clone, tdata_error *err);
/* Commits the test data in a database that has its schema. */
int td_commit_test_data(const td_files *files, const td_target *target, const char *dbname,
                        td_preparation preparation, tdata_error *err);

/* Drops stale templates and clones, or with `all` every idle one. Appends a name a line. */
int td_clean(td_project *project, bool all, td_buf *dropped, tdata_error *err);

#endif
