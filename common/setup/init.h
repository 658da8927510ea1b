/* Sets a project up. Each step leaves alone what is there already. */
#ifndef TD_INIT_H
#define TD_INIT_H

#include "sandbox/load.h"

/* Values for a new config file; any may be NULL. */
typedef struct {
	const char *sandbox_url, *migrate, *seed, *migrations_path, *bookkeeping_tables;
	long server_version;   /* or 0 */
	bool wants_exclusions; /* leaves a place for td_init_exclusions() */
} td_init_values;

/* Returns 1 if it wrote the file, or 0 if there is one. */
int td_init_config(const char *path, const td_init_values *values, const td_log *log,
                   tdata_error *err);
/* Returns 1 if it added to .gitattributes. */
int td_init_attributes(const td_project *project, tdata_error *err);

typedef enum {
	TD_SANDBOX_KEPT,
	TD_SANDBOX_LOADED,
	TD_SANDBOX_MIGRATED,
	TD_SANDBOX_EMPTY
} td_init_outcome;

/* Returns a td_init_outcome. */
int td_init_sandbox(td_project *project, tdata_error *err);

#endif
