/* Puts data.sql into a test database: the one procedure behind the library, trun and --print. */
#ifndef TD_TEST_DATA_H
#define TD_TEST_DATA_H

#include "load/loader.h"
#include "pg/target.h"
#include "project/files.h"

/* The first three are stored in marks. */
typedef enum {
	TD_FOR_SAVEPOINTS = 1, /* nothing committed; each session loads in its own transaction */
	TD_FOR_COMMITS = 2,    /* committed, with a journal */
	TD_PRELOADED = 3,      /* the same, but sessions take savepoints on top */
	TD_ROWS_ONLY           /* nothing of tdata's stays behind */
} td_preparation;

/* As tdata.state has it. */
const char *td_preparation_name(td_preparation preparation);
/* For a session or a script that loads the data itself; never TD_PRELOADED. */
td_preparation td_configured_isolation(const td_config *config);
/* Whether the config asks for preloaded data, and that would be what a load gives. */
bool td_may_preload(const td_config *config);
/* For a test database. */
td_preparation td_configured_preparation(const td_config *config);

/* A hash of all that decides the loaded state, the schema apart. */
int td_test_data_inputs(const td_files *files, uint64_t *hash, tdata_error *err);
/* The same by td_digest_source(), for where no load has to arrive at it. */
int td_test_data_digest(const td_files *files, uint64_t *digest, tdata_error *err);
/* Resets the database and returns true, if it has been preloaded from these files. */
bool td_test_data_reuse(const td_files *files, const td_target *target);

/*
 * In a transaction, in a database with no schema tdata: installs that, loads the
 * rows, runs the hook and marks after_data_load. If `before` is not NULL, it gets
 * the statement that puts the sequences back, before any of them is set.
 */
int td_test_data_load(const td_files *files, td_destination *destination,
                      td_preparation preparation, PGconn *conn, td_buf *before, tdata_error *err);
/* Writes the script of tload --print to `fd`. */
int td_test_data_print(const td_files *files, td_preparation preparation, int fd, tdata_error *err);

#endif
