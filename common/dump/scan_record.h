/*
 * What a scan found, kept in .tdata/ so that the next reads only what has changed. A record says
 * under which conditions it holds, so one that is old, damaged or missing only costs time.
 */
#ifndef TD_SCAN_RECORD_H
#define TD_SCAN_RECORD_H

#include <sys/stat.h>

#include "base/sink.h"
#include "pg/mark.h"

typedef struct {
	uint64_t identity; /* of the table and how it is read and written; first, as they sort by it */
	uint64_t stamp;    /* of its row versions, or 0 */
	uint64_t rows, bytes, sum;
	td_sink_place start, end; /* of its text in the data file; zeroes if unknown */
} td_scanned_table;

/* Zero-initialize. */
typedef struct {
	struct td_scan_head {
		uint64_t database;         /* its OID */
		uint64_t run, horizon;     /* see sql/horizon.sql; `run` is hashed, with our release */
		uint64_t catalog_versions; /* sql/catalog_stamp.sql, hashed */
		uint64_t schema;           /* all but the files hold only while this is the same */
		td_schema_hash schema_hash;
		struct {
			uint64_t digest, hash; /* td_digest_fd() and td_source_hash(), or zeroes */
		} files[TD_FILE_COUNT];
	} head;
	td_buf tables;  /* of td_scanned_table */
	td_buf answers; /* of td_catalog_recall() */
} td_scan_record;

/* Leaves the record empty if there is none for this database. */
void td_scan_record_read(td_scan_record *record, const char *root, uint64_t database);
/* Does not create .tdata/. Failure is harmless. */
void td_scan_record_write(td_scan_record *record, const char *root);
void td_scan_record_free(td_scan_record *record);
const td_scanned_table *td_scan_record_find(const td_scan_record *record, uint64_t identity);

/* A data file that is, byte for byte, the one that a record describes. Zero-initialize. */
typedef struct {
	bool is_open;
	int fd;
	struct stat opened;
} td_recorded_file;

bool td_recorded_file_open(td_recorded_file *file, const td_scan_record *record, td_file_kind kind,
                           const char *path);
/* Returns false if the file was written to while it was open. */
bool td_recorded_file_close(td_recorded_file *file);

#endif
