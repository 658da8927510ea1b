/* Brings three versions through the same migrations, in scratch databases, and merges those. */
#ifndef TD_MIGRATED_MERGE_H
#define TD_MIGRATED_MERGE_H

#include "sandbox/rebuild.h"
#include "team/file_sets.h"
#include "team/versions.h"

/* Set `rebuild`, which is begun and has no scratch database, and zero the rest. */
typedef struct {
	td_rebuild *rebuild;
	td_buf done; /* each version is migrated once, however many merges it is a side of */
	/* What history tells of the next merge's sides, if anything. That merge clears it. */
	struct td_origins {
		td_versions *versions;
		const char *commits[TD_SIDES]; /* NULL for files that are no commit's */
		bool is_redone[TD_SIDES];      /* and so has been through every migration */
	} origins;
} td_migrator;

void td_migrator_free(td_migrator *migrator);
/* Makes `loaded` hold the files as a database that was loaded from them would be dumped. */
int td_load_and_dump(td_migrator *migrator, const td_files *files, td_files *loaded,
                     tdata_error *err);

/*
 * Runs `merge`, whose options are set, on the migrated sides. `earlier` is their merge as they
 * are, or NULL. Appends the schema that goes with the result.
 */
int td_merge_migrated(td_migrator *migrator, td_merge *merge, const td_files *const sides[TD_SIDES],
                      const td_merge *earlier, td_buf *schema, tdata_error *err);

#endif
