/* Where a project stands. Looking writes nothing, and starts no server. */
#ifndef TD_STATUS_H
#define TD_STATUS_H

#include "project/project.h"
#include "setup/status_report.h"

/* Fails only for trouble, such as a server that cannot be reached; the rest is filled in even so.
 */
int td_status_read(td_status *status, td_project *project, tdata_error *err);
void td_status_free(td_status *status);

#endif
