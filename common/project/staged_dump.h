/* A dump made from one snapshot, and not yet in the files' place. */
#ifndef TD_STAGED_DUMP_H
#define TD_STAGED_DUMP_H

#include "dump/snapshot.h"
#include "format/schema.h"
#include "project/sync_state.h"

/* Set the fields above the gap as needed, and zero the rest. */
typedef struct {
	td_fileset *set;  /* where to write; NULL only to measure */
	td_files *memory; /* or into these, all three */
	bool data_only;   /* leave schema.sql as it is, and run no pg_dump */
	/* What has not changed in the schema since this state stays as schema.sql spells it. */
	const td_sync_state *synced;
	bool is_rebuilt; /* the same, for a scratch database that is to become the sandbox */
	/* For each data file, the lines on merges at its top. NULL keeps those that it has. */
	const char *notes[TD_FILE_COUNT];
	bool with_orphans; /* it is only to be compared */
	bool warns_of_names;

	td_snapshot snapshot; /* for its row hashes */
	td_content content;
	td_files_hash before, after; /* the files as they are, and as they would be */
	uint64_t sizes[TD_FILE_COUNT];
} td_staged_dump;

/* `conn` is one of our own. Files that would not change are withdrawn from the set. */
int td_stage_dump(td_staged_dump *staged, const td_project *project, const td_target *target,
                  PGconn *conn, tdata_error *err);
/* Database `dbname` as files in memory, with no lines on merges. */
int td_dump_to_memory(td_files *files, const td_project *project, const td_target *target,
                      const char *dbname, tdata_error *err);
/* Are both the database's schema and the schema file as they were when in step? Spares a pg_dump.
 */
bool td_record_vouches_for_schema(const td_sync_state *synced, const td_staged_dump *staged);
void td_staged_dump_free(td_staged_dump *staged);

#endif
