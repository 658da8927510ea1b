/* The test database, and the clones of it that parallel workers and other runs get. */
#ifndef TD_TEST_DATABASE_H
#define TD_TEST_DATABASE_H

#include "testing/template.h"

/* Zero-initialize; `files` may be set, and `preparation` to override the config. */
typedef struct {
	const td_files *files;
	td_preparation preparation;
	bool caller_resets; /* so it is not looked into; cleared if another database is taken */

	td_managed_db db; /* its target names the prepared database, which is claimed until closed */
	bool may_reuse;
	bool loaded; /* the files were read, rather than a template cloned */
} td_test_database;

/* With `or_another`, as for a run: keeps one that is clean, and takes another if it is in use. */
int td_test_database_prepare(td_test_database *test, td_project *project, bool or_another,
                             tdata_error *err);
/* Finds the test database, and prepares nothing. */
int td_test_database_open(td_test_database *test, td_project *project, tdata_error *err);
/* Gives worker `number` a clone, or leaves it the one that it has if that is current. */
int td_test_database_worker(td_test_database *test, td_project *project, long number,
                            char name[TD_NAME_SIZE], tdata_error *err);
/* Prepares workers 1 to `size`, and offers them to tdata.lease() until the database is closed. */
int td_test_database_pool(td_test_database *test, td_project *project, long size, tdata_error *err);
void td_test_database_close(td_test_database *test);

#endif
