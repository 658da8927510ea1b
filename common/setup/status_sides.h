/* The part of the status that says which of the sandbox and the files is ahead, and in what. */
#ifndef TD_STATUS_SIDES_H
#define TD_STATUS_SIDES_H

#include "project/sync_changes.h"
#include "setup/status_report.h"

/* Fills in those two parts, and `changes`. Returns 1 if a file cannot be read. */
int td_status_compare(td_status *status, td_sync_changes *changes, const td_project *project,
                      const td_managed_db *db, PGconn *conn, tdata_error *err);

#endif
