/* Which of the sandbox and the files has changed since they were in step, and what is at stake. */
#ifndef TD_SYNC_CHANGES_H
#define TD_SYNC_CHANGES_H

#include "project/staged_dump.h"

#define TD_LOOKING "looking for undumped work"

typedef struct {
	td_sync_state synced;
	td_content content;  /* the sandbox's, now */
	td_files_hash files; /* now */
	/* With no record to go by, both are set unless the two are equal. */
	bool sandbox_changed, files_changed;
	bool undumped; /* the sandbox holds work that would be lost with it */
} td_sync_changes;

/* `conn` is to the database of `db`. */
int td_find_sync_changes(td_sync_changes *changes, const td_project *project,
                         const td_managed_db *db, PGconn *conn, tdata_error *err);

/* The same by way of a dump that is only measured, which the caller frees. Writes nothing. */
int td_stage_sync_changes(td_sync_changes *changes, td_staged_dump *staged,
                          const td_project *project, const td_managed_db *db, PGconn *conn,
                          tdata_error *err);

/* A file that was in step and is now missing; or TD_FILE_COUNT. */
td_file_kind td_lost_file(const td_sync_changes *changes);

/* Rows that only one side has, each as "2 rows in public.orders, ...". Zero-initialize. */
typedef struct {
	td_buf only_sandbox, only_files;
	bool others_differ; /* large objects, or views to populate */
} td_surplus;

int td_surplus_find(td_surplus *surplus, const td_project *project, PGconn *conn, tdata_error *err);
void td_surplus_free(td_surplus *surplus);
/* Adds to the detail of `err` what would be lost with the sandbox. */
void td_describe_undumped(const td_sync_changes *changes, const td_project *project, PGconn *conn,
                          tdata_error *err);

#endif
