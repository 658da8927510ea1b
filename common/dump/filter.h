/* The config's row filters and replaced values, and the rows that would lose their parents by them.
 */
#ifndef TD_FILTER_H
#define TD_FILTER_H

#include "dump/selection.h"

/* In the snapshot's transaction. Adds a line to `orphans` for each key that no setting provides
 * for. Also settles the parts that are `only_with_rows`. */
int td_filter_selection(td_selection *selection, PGconn *conn, const td_config *config,
                        td_list *orphans, tdata_error *err);

#endif
