/* How much of the last scan's record holds in this snapshot; and the making of the next record. */
#ifndef TD_RECALL_H
#define TD_RECALL_H

#include "dump/scan_record.h"
#include "pg/properties.h"

/* Zero-initialize. */
typedef struct {
	td_scan_record last; /* has no tables unless the schema is the same */
	td_scan_record next;
	bool ids_are_unique; /* without which no record holds */
	int64_t oldest_age;  /* see sql/horizon.sql */
	bool has_same_schema;
	bool has_same_horizon; /* no transaction has ended since the last scan */
	td_recorded_file files[TD_FILE_COUNT];

	td_scanned_table *entries; /* what this snapshot has found of each part */
	size_t entry_count;
	uint64_t search_path; /* hashed; it decides how a regclass and the like are spelled */
	td_buf written;       /* of int64_t, sorted: the relations that our transaction has changed */
} td_recall;

/* Takes the catalog's stamp, with the help of the record in project `root` unless that is NULL. */
int td_recall_start(td_recall *recall, PGconn *conn, const td_properties *properties,
                    const char *root, uint64_t *stamp, tdata_error *err);
/* Before each scan of a selection with that many parts. */
int td_recall_prepare(td_recall *recall, PGconn *conn, size_t parts, bool may_have_written,
                      tdata_error *err);
/* After a scan into `sink`. Fails if the file that it copied from was written to meanwhile. */
int td_recall_note_file(td_recall *recall, td_file_kind file, const td_sink *sink,
                        tdata_error *err);
/* See td_snapshot_save_record(). */
void td_recall_save(td_recall *recall, const char *root, uint64_t committed);
void td_recall_free(td_recall *recall);

#endif
