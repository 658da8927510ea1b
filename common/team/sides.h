/* What history tells a merge of its three versions. */
#ifndef TD_SIDES_H
#define TD_SIDES_H

#include "merge/state.h"
#include "team/versions.h"

/* Set `versions`, and zero the rest. */
typedef struct {
	td_versions *versions;
	td_version of[TD_SIDES]; /* of several bases, the first */
	td_migrations migrations[TD_SIDES];
	td_buf lines[TD_SIDES]; /* of td_version */
	td_migration_effects effects;
} td_sides;

/* `names` are as in a td_merge_record. */
int td_find_sides(td_sides *sides, const char *const names[TD_SIDES], tdata_error *err);
void td_sides_free(td_sides *sides);

/* Gives the merge the sides' lines, and the first version of all. It then points into `sides`. */
void td_attach_lines(td_sides *sides, td_merge *merge);
/* Has the merge pass over what the sides' migrations may have caused, if it can be redone. */
int td_attach_effects(td_sides *sides, td_merge *merge, tdata_error *err);
/*
 * In a revert or a pick, a side may lack migrations that the base has been through. Returns
 * that side, if history shows that they rewrote no table; else 0.
 */
int td_find_harmless_loss(td_sides *sides);

#endif
