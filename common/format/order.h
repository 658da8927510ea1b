/* Puts a table's rows in the order of some of its columns, so that versions can be walked together.
 */
#ifndef TD_ORDER_H
#define TD_ORDER_H

#include "format/document.h"

typedef struct {
	int *positions;
	size_t count;
	bool whole_row; /* the positions are all the columns, so the text will do */
	bool loose;     /* see td_compare_loosely() */
} td_columns;

/* False if `all` lacks one of the names. */
bool td_columns_find(td_columns *columns, const td_list *all, const td_list *names, td_pool *pool);
bool td_has_position(const td_columns *columns, int position);
int td_compare_rows(const td_columns *by, td_span a, td_span b);
/* Stable, and quick if they are in order already. */
int td_sort_rows(td_table *table, const td_columns *by, tdata_error *err);
/* Gives the table, which may be NULL, these columns, and sorts it. */
int td_reshape(td_table *table, const td_list *columns, const td_columns *by, td_pool *pool,
               tdata_error *err);
/* In a sorted table, the row that has the key of `like`; or none. Either may be missing. */
td_span td_find_row(const td_table *rows, const td_columns *key, td_span like);
/* "id = 3", or "(a, b) = (1, 'x')" */
void td_add_key(td_buf *out, const td_columns *key, const td_list *names, td_span row);

/* Walks sorted versions of one table. Set `count` of `tables`, any of them NULL, and `by`. */
typedef struct {
	const td_table *tables[3];
	size_t count;
	const td_columns *by;
	size_t next[3];
} td_walk;

/* Gives each version's row with the lowest key left, or none. False when all have ended. */
bool td_walk_next(td_walk *walk, td_span rows[]);

#endif
