/* One consistent view of a database, from which its data files are made. */
#ifndef TD_SNAPSHOT_H
#define TD_SNAPSHOT_H

#include "dump/recall.h"
#include "dump/selection.h"
#include "format/row_hashes.h"
#include "pg/properties.h"

/* Zero-initialize. */
typedef struct {
	/*
	 * If set, called as soon as the snapshot is exported; again if it has to be taken anew.
	 * Not called if the catalog's stamp is the known one.
	 */
	int (*on_export)(const char *name, void *context, tdata_error *err);
	void *context;
	const td_log *log; /* if set, its step hears how far a scan is */
	bool wants_stamp;
	uint64_t known_stamp; /* from an earlier snapshot, or 0 */
	td_schema_hash known_schema_hash;
	/* Read only what the project's record of the last scan does not vouch for, and prepare the
	 * next. Not with `exact` row hashes. */
	bool keeps_record;
	bool ignores_last; /* only prepare the next */
	/*
	 * The caller has begun a REPEATABLE READ transaction, and ends it. It may change rows, though
	 * not the schema, and scan again.
	 */
	bool in_transaction;

	PGconn *conn;
	td_properties properties;
	td_catalog catalog;
	td_selection selection;
	td_buf blocks;  /* of td_block */
	uint64_t stamp; /* changes with any DDL; see sql/catalog_stamp.sql */
	td_schema_hash schema_hash;
	td_list orphans;                         /* a line for each key that the dump would break */
	td_row_hashes row_hashes[TD_FILE_COUNT]; /* of what has been scanned */
	td_recall recall;
} td_snapshot;

/* Begins a read-only transaction on one of our own connections, and locks the tables. */
int td_snapshot_open(td_snapshot *snapshot, PGconn *conn, const td_config *config,
                     tdata_error *err);
static inline bool td_snapshot_has_known_schema(const td_snapshot *snapshot)
{
	return snapshot->known_stamp && snapshot->stamp == snapshot->known_stamp;
}

/* Fails, with the choices, if the dump would have rows without their parents. */
int td_snapshot_check_orphans(const td_snapshot *snapshot, tdata_error *err);
/*
 * If `path` is the data file that the last record describes, returns its hash, and the scan will
 * copy the unchanged tables from it. Otherwise 0.
 */
uint64_t td_snapshot_recognize(td_snapshot *snapshot, td_file_kind file, const char *path);
/*
 * Writes a data file from after its start, with any `cron_rows` in their place. With `sink` NULL it
 * only hashes the rows, which needs no sorting.
 */
int td_snapshot_scan(td_snapshot *snapshot, td_file_kind file, td_sink *sink,
                     const td_buf *cron_rows, tdata_error *err);
/* Once both data files are scanned. */
td_content td_snapshot_content(const td_snapshot *snapshot);
/*
 * Gives the table locks up if some session is waiting for one. Returns 1 if so:
 * DDL may then run, and td_snapshot_schema_stands() must be asked afterwards.
 */
int td_snapshot_yield(td_snapshot *snapshot, tdata_error *err);
/* Ends the transaction, and fails if the schema has changed since it began. */
int td_snapshot_schema_stands(td_snapshot *snapshot, tdata_error *err);
/* Ends the transaction; the row hashes stay. If `err` is a lock timeout, adds who holds the lock.
 */
void td_snapshot_end(td_snapshot *snapshot, tdata_error *err);
/*
 * After successful scans. `committed` is 0, or the id of the caller's own transaction, which must
 * have committed, and have changed no dumped table after the last scan. Call it again
 * for each further transaction of that kind.
 */
void td_snapshot_save_record(td_snapshot *snapshot, const td_config *config, uint64_t committed);
void td_snapshot_free(td_snapshot *snapshot);

/* Opens, hashes the rows and ends. The caller frees the snapshot. */
int td_snapshot_measure(td_snapshot *snapshot, PGconn *conn, const td_config *config,
                        tdata_error *err);
/* Uses and renews the project's record. */
int td_measure_content(td_content *content, PGconn *conn, const td_config *config,
                       tdata_error *err);

#endif
