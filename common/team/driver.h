/* The git merge driver. Needs libgit2. */
#ifndef TD_DRIVER_H
#define TD_DRIVER_H

#include "flow/verify.h"
#include "format/merge/merge.h"

#define TD_DRIVER_NAME "tdata"

/*
 * Merges the files at `paths` (base, ours, theirs) into ours. `merge` is zeroed
 * but for its favour and labels, and the caller's to report on and free. `name`
 * is the file's path in the work tree, or NULL. Returns whether conflicts are left.
 */
int td_merge_files(const td_project *project, const char *const paths[TD_SIDES], const char *name,
                   td_merge *merge, tdata_error *err);
/* As rows would be for schema.sql: by statements if that settles it, else as text. */
int td_merge_schema_or_text(const td_buf texts[TD_SIDES], const td_merge *options, td_buf *out,
                            tdata_error *err);
/* A rename is inferred, so the user gets to see it. */
void td_report_renames(const td_log *log, const td_merge *merge);

/* `front_door` is the path of the tdata program. Returns 1 if it set the driver, 0 if that was done
 * or there is no repository. */
int td_install_driver(const td_project *project, const char *front_door, tdata_error *err);
/* Warns if .gitattributes asks for the driver, and this clone has none. */
void td_remind_of_driver(const td_project *project);
void td_check_driver(td_verifier *verifier);

#endif
