/* A migration that adds rows may refer to them with no foreign key. */
#ifndef TD_MERGE_LOOSE_LINKS_H
#define TD_MERGE_LOOSE_LINKS_H

#include "merge/state.h"

/*
 * Links each column that the migrations have filled with nothing but ids of one table's made rows,
 * if its name, or a side that knows those rows, bears that out. Of another such column, gives
 * notice.
 */
void td_infer_loose_links(td_merge *merge);

#endif
