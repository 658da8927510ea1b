/* What a newer pg_dump writes of an ordinary schema, put so that an older server reads it. */
#ifndef TD_OLDER_SERVER_H
#define TD_OLDER_SERVER_H

#include "format/item.h"

/*
 * Returns whether the statement needs that, and then adds those that do the same to `statements`.
 * The first has its lines where the original has them.
 */
bool td_put_for_older_server(td_list *statements, td_pool *pool, const td_item *item, int major);

#endif
