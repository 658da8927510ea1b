/* A sandbox is built under another name, so even the one database that can have pg_cron lacks it.
 */
#ifndef TD_SANDBOX_CRON_H
#define TD_SANDBOX_CRON_H

#include "project/files.h"

/*
 * If the sandbox, which `db` describes, is that database, adds what was left out of it and
 * measures it into `content`. Returns whether it did; a failure is a warning.
 */
bool td_restore_cron(const td_project *project, const td_managed_db *db, const td_files *files,
                     td_content *content);

#endif
