/* Running the user's programs against a database. */
#ifndef TD_COMMAND_H
#define TD_COMMAND_H

#include "project/project.h"

/* What a program needs to reach database `dbname` of the target, and tdata to find it again. */
void td_command_environment(td_pool *pool, td_list *env, const td_target *target,
                            const char *dbname, td_role role);
/* Runs the shell command that config key `key` holds, in the project's folder, output on stderr. */
int td_run_configured(const td_project *project, const char *key, const char *command,
                      const td_target *target, const char *dbname, tdata_error *err);

/*
 * The same on a scratch database that stands for `db`, or on that itself. An ALTER DATABASE ... SET
 * that names the latter is meant for the former, and is moved there.
 */
int td_run_on_scratch(const td_project *project, const char *key, const char *command,
                      const td_managed_db *db, const char *scratch, tdata_error *err);
/* Quietly. Returns its exit status. */
int td_capture_configured(const td_project *project, const char *command, const td_target *target,
                          const char *dbname, td_buf *output, tdata_error *err);

#endif
