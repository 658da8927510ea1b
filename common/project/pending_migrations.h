/* Migrations that the dump has not been through. */
#ifndef TD_PENDING_MIGRATIONS_H
#define TD_PENDING_MIGRATIONS_H

#include "project/files.h"

/*
 * Compares migrations_path with the dump's bookkeeping, or else runs the
 * pending_migrations command against database `dbname`, if that is not NULL.
 * Returns 1 with a description in `finding`; or 0, and its message is then empty unless
 * the bookkeeping cannot tell.
 */
int td_find_pending(const td_project *project, const td_files *files, const td_target *target,
                    const char *dbname, tdata_error *finding);

#endif
