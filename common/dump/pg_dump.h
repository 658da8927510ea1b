/* Runs pg_dump --schema-only beside our own work. */
#ifndef TD_PG_DUMP_H
#define TD_PG_DUMP_H

#include <stdio.h>
#include <sys/types.h>

#include "base/source.h"
#include "pg/connection.h"

/* Zero-initialize. */
typedef struct {
	pid_t pid;
	bool is_configured;
	FILE *output, *messages;
	char service_file[32];
} td_pg_dump;

typedef struct {
	const td_target *target;
	const char *command; /* the pg_dump key; "" to find one */
	const char *folder;  /* where that command runs */
} td_pg_dump_setup;

/* Dumps the database of `conn`, as the exported `snapshot` sees it; if that is NULL, as it is. */
int td_pg_dump_start(td_pg_dump *dump, const td_pg_dump_setup *setup, PGconn *conn,
                     const char *snapshot, tdata_error *err);
/* Waits up to `ms`, and returns whether the program has ended. */
bool td_pg_dump_ended(const td_pg_dump *dump, long ms);
/* Waits, and returns the output. */
td_source *td_pg_dump_finish(td_pg_dump *dump, const td_log *log, tdata_error *err);
/* Ends the program if it still runs. */
void td_pg_dump_free(td_pg_dump *dump);
/* Returns the major version of the pg_dump that would run, if it fits the server. */
int td_pg_dump_version(const td_pg_dump_setup *setup, int server_major, tdata_error *err);
/* Fails if pg_dump is missing, too old, or cannot reach the database of `conn`. */
int td_pg_dump_check(const td_pg_dump_setup *setup, PGconn *conn, tdata_error *err);

#endif
