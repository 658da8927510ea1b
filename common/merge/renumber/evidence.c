/* Whether what looks like a move is one, by history and by the rows themselves. */
#include "merge/keys.h"
#include "merge/links.h"
#include "merge/renumber/doubts.h"
#include "merge/renumber/search.h"

enum evidence {
	NO_EVIDENCE,
	NO_COLLISION,
	BOTH_ADDED_ID
};

/* The join that brought the id in, or `join_count`. */
static size_t join_of(const struct td_search *search, int64_t id)
{
	size_t join = 0;

	while (join < search->lineage->join_count && td_find_id(&search->join_bases[join], id))
		join++;
	return join;
}

/*
 * Did the row come from another line, and find its id in use? If not, a move is unlikely but
 * possible: a branch may have merged this line, and then been merged or squashed into it.
 */
static enum evidence ask_history(const struct td_search *search, int64_t id)
{
	size_t join;

	if (!td_has_history(search))
		return search->lineage->kind == TD_DIRECT_LINE ? NO_COLLISION : NO_EVIDENCE;
	if (td_find_id(&search->fork, id))
		return NO_COLLISION;
	if (search->lineage->kind == TD_REPLAYED_LINE)
		return BOTH_ADDED_ID;
	if ((join = join_of(search, id)) == search->lineage->join_count)
		return NO_EVIDENCE;
	return td_find_id(&search->rivals[join], id) ? BOTH_ADDED_ID : NO_COLLISION;
}

bool td_both_added(const struct td_search *search, int64_t id)
{
	return ask_history(search, id) == BOTH_ADDED_ID;
}

bool td_may_have_got(const struct td_search *search, int64_t from, int64_t to)
{
	return search->lineage->kind != TD_JOINED_LINE || !td_both_added(search, from) ||
	       td_find_id(&search->arrivals[join_of(search, from)], to);
}

/* Then equal text does not make equal rows. */
static bool refers_to_doubt(const struct td_search *search, td_span row)
{
	td_merged_table *table = search->table;

	for (int column = 0; table->links.len && column < (int)table->columns.count; column++) {
		const td_merged_table *origin = td_origin_of(table, column, row);

		if (origin && column != table->id_column &&
		    td_find_doubt(origin, search->which, td_row_cell(row, (size_t)column)))
			return true;
	}
	return false;
}

bool td_is_displaced(const struct td_search *search, const td_identified *old)
{
	const td_identified *now = td_find_id(&search->side, old->id);

	return now ? !td_is_alike(search->table, old->row, now->row) ||
	                 refers_to_doubt(search, old->row)
	           : td_both_added(search, old->id);
}

static const struct td_search *search_of(const td_buf *searches, const td_merged_table *table)
{
	for (size_t i = 0; i < TD_LENGTH(searches, struct td_search); i++)
		if (TD_ITEMS(searches, struct td_search)[i].table == table)
			return &TD_ITEMS(searches, struct td_search)[i];
	return NULL;
}

/* A reference may differ if its target may have moved too; rows in a cycle wait for each other. */
static bool may_be_same_cell(const td_buf *searches, td_merged_table *origin, td_span old,
                             td_span now)
{
	const struct td_search *target = search_of(searches, origin);
	const td_id_change *change;
	const td_identified *row;
	int64_t from, to;

	if (!target || !td_cell_id(old, &from) || !td_cell_id(now, &to))
		return td_same(old, now) || td_is_default(old) || td_is_default(now);
	if ((change = td_find_change(origin, from)))
		return change->to == to;
	return from == to || ((row = td_find_id(&target->base, from)) && td_is_displaced(target, row) &&
	                      !td_find_id(&target->base, to));
}

bool td_have_same_cells(const td_buf *searches, td_merged_table *table, const td_columns *columns,
                        td_span old, td_span now)
{
	for (size_t i = 0; i < columns->count; i++) {
		int column = columns->positions[i];

		if (column != table->id_column &&
		    !may_be_same_cell(searches, td_origin_of(table, column, old),
		                      td_row_cell(old, (size_t)column), td_row_cell(now, (size_t)column)))
			return false;
	}
	return true;
}

const td_columns *td_naming_key(const td_merged_table *table, td_span row)
{
	const td_columns *unique = TD_ITEMS(&table->uniques, td_columns);

	return unique && td_hash_key(unique, row) ? unique : NULL;
}

static bool refers_to_moved_row(td_merged_table *table, td_span row)
{
	for (int column = 0; column < (int)table->columns.count; column++) {
		const td_merged_table *origin = td_origin_of(table, column, row);
		int64_t id;

		if (origin && td_cell_id(td_row_cell(row, (size_t)column), &id) &&
		    td_find_change(origin, id))
			return true;
	}
	return false;
}

/* Of a row's values, its id aside. */
struct change {
	size_t changed, kept;
};

static struct change measure_change(const td_merged_table *table, td_span old, td_span now)
{
	struct change change = {0};

	for (size_t i = 0; i < table->shared.count; i++) {
		size_t column = (size_t)table->shared.positions[i];
		td_span cell = td_row_cell(old, column);

		if ((int)column == table->id_column || td_is_null(cell))
			continue;
		if (td_same(cell, td_row_cell(now, column)))
			change.kept++;
		else
			change.changed++;
	}
	return change;
}

/* Many a row equals another by chance, and a unique value can be passed on; both at once is rare.
 */
bool td_has_moved(const td_buf *searches, const struct td_search *search, const td_identified *old,
                  td_span found)
{
	enum evidence evidence = ask_history(search, old->id);
	td_merged_table *table = search->table;
	const td_columns *name = td_naming_key(table, old->row);

	if (evidence == BOTH_ADDED_ID)
		return true;
	if (!td_have_same_cells(searches, table, &table->shared, old->row, found))
		return false;
	return refers_to_moved_row(table, old->row) ||
	       (name &&
	        (evidence == NO_EVIDENCE || measure_change(table, old->row, found).kept > name->count));
}

bool td_is_doubtful(const td_buf *searches, const struct td_search *search,
                    const td_identified *old, td_span now, const td_span *found)
{
	enum evidence evidence = ask_history(search, old->id);
	td_merged_table *table = search->table;
	const td_columns *name = td_naming_key(table, old->row);
	struct change change = measure_change(table, old->row, now);

	if (evidence == NO_COLLISION)
		return found && (change.changed > change.kept ||
		                 td_have_same_cells(searches, table, &table->shared, old->row, *found));
	if (evidence == BOTH_ADDED_ID || found)
		return true;
	if (search->lineage->kind == TD_UNRELATED_LINE)
		return change.changed >= change.kept || (name && td_compare_rows(name, old->row, now) != 0);
	return search->may_have_grown && change.changed && !change.kept;
}
