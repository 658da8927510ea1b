/* One cell from two runs of a migration shows which of its parts are drawn, and which are made from
 * the row. */
#ifndef TD_MERGE_DRAWS_H
#define TD_MERGE_DRAWS_H

#include "format/cells.h"

typedef struct {
	td_span first, second;
} td_draws;

/* Could the migration have drawn `cell` too? With `meanwhile`, a time in it must lie between the
 * two runs'. */
bool td_is_like_draws(td_draws draws, td_span cell, bool meanwhile);
/* A UUID or a time, which no other value goes into. */
bool td_is_pure_draw(td_span cell);

#endif
