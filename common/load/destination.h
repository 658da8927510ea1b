/* Where a load goes: into a database, or into a script that does the same. */
#ifndef TD_DESTINATION_H
#define TD_DESTINATION_H

#include "base/sink.h"
#include "format/reader.h"
#include "pg/batch.h"

typedef struct td_destination td_destination;

/* An error may surface in any later call, up to `flush`. After one, only `free` is left. */
struct td_destination {
	/* Exactly one statement, with no semicolon. */
	int (*statement)(td_destination *, const char *text, size_t len, td_origin origin,
	                 bool may_define, tdata_error *err);
	/* Any number of our own statements, each ending in a semicolon. */
	int (*script)(td_destination *, const char *sql, tdata_error *err);
	int (*row)(td_destination *, const td_item *row, const char *file, tdata_error *err);
	int (*flush)(td_destination *, tdata_error *err);
	void (*free)(td_destination *);
	bool is_script;
	const td_log *log; /* if set, its step hears how far the load is */
};

/*
 * The connection is in a transaction. With `may_commit`, that is committed now and
 * then and a new one begun, so that a large schema does not run out of locks.
 */
td_destination *td_database_destination(PGconn *conn, bool may_commit, tdata_error *err);
td_destination *td_script_destination(td_sink *sink, tdata_error *err);

/* Appends an INSERT of just this row, with no semicolon. */
void td_add_insert(td_buf *out, const td_item *row);
/* For a table or column that the dump has and the database lacks, or the reverse. */
int td_hint_dump_is_behind(tdata_error *err);

#endif
