/* Streams a database's contents into a data file and its row hashes. Private to the snapshot. */
#ifndef TD_EXTRACT_H
#define TD_EXTRACT_H

#include "base/sink.h"
#include "dump/recall.h"
#include "dump/selection.h"
#include "format/row_hashes.h"

/* Around each trip, to give back the locks on indexes and sequences. */
#define TD_BATCH_START "SAVEPOINT batch;"
#define TD_BATCH_END "ROLLBACK TO batch; RELEASE batch"

typedef struct {
	PGconn *conn;
	const td_selection *selection;
	td_sink *sink; /* may be NULL */
	td_row_hashes *hashes;
	const td_buf *blocks;    /* of td_block */
	const td_buf *cron_rows; /* text for the sink, in the place of pg_cron's tables; may be NULL */
	const td_recall *recall; /* NULL to read everything, and record nothing */
	const td_log *log;
} td_extract;

int td_extract_parts(const td_extract *extract, td_file_kind file, tdata_error *err);
int td_extract_large_objects(const td_extract *extract, tdata_error *err);
/* The statements that populate materialized views as they are now. */
int td_extract_views(const td_extract *extract, const td_catalog *catalog, tdata_error *err);

#endif
