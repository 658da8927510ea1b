/* Fills an empty database from the dump files. */
#ifndef TD_BUILD_H
#define TD_BUILD_H

#include "format/schema.h"
#include "pg/scratch.h"
#include "project/files.h"

/* Set the fields above the gap, and zero the rest. */
typedef struct {
	const td_files *files;
	const td_managed_db *db;
	bool for_tests; /* only the schema and the migrations' bookkeeping */
	bool schema_only;

	td_schema schema;
	bool schema_first; /* all of it, rather than indexes and keys after the rows */
	tdata_error clash; /* why, if a unique or exclusion key was broken */
	td_files_hash hash;
	uint64_t rows;
	bool described; /* for its mark */
} td_build;

/* Reads the schema file, and checks that the others are there. */
int td_build_survey(td_build *build, tdata_error *err);
/* Into a new scratch database, to which it returns one of our own connections. */
PGconn *td_build_scratch(td_build *build, td_scratch *scratch, tdata_error *err);
/* Into the empty database of `conn`, in a transaction that it leaves open on success. */
int td_build_in_place(td_build *build, PGconn *conn, tdata_error *err);

#endif
