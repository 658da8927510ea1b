#include "merge/migrated/drawn_values.h"

#include "base/hash.h"
#include "merge/cell_rules.h"
#include "merge/links.h"
#include "merge/migrated/drawn_columns.h"

/* A shorter value may stand in another row by chance. */
#define SHORTEST_TOKEN 18

struct keyed {
	uint64_t key;
	td_span row;
};

/* A version of one table before the migrations. */
struct before {
	const td_table *table; /* NULL if it had no rows */
	td_buf rows;           /* of struct keyed */
	td_buf values;         /* of uint64_t: the cells of the drawn columns */
};

static void index_before(td_merge *merge, const td_merged_table *table, int side,
                         struct before *before)
{
	td_list names = {0};
	td_columns key;
	bool has_key;

	before->table =
	    td_document_table(&merge->migrated->before[side], table->any->schema, table->any->name);
	if (!before->table)
		return;
	for (size_t i = 0; i < table->key.count; i++)
		td_list_add(&merge->pool, &names, table->columns.items[table->key.positions[i]]);
	has_key = td_columns_find(&key, &before->table->columns, &names, &merge->pool);
	TD_EACH (const td_span, row, &before->table->rows) {
		struct keyed keyed = {has_key ? td_hash_key(&key, *row) : 0, *row};

		if (keyed.key)
			TD_PUSH(&before->rows, keyed);
		for (size_t i = 0; i < table->drawn.count; i++) {
			int column = td_position_of(&before->table->columns,
			                            table->columns.items[table->drawn.positions[i]]);
			uint64_t value = column < 0 ? 0 : td_hash_cell(i, td_row_cell(*row, (size_t)column));

			TD_PUSH(&before->values, value);
		}
	}
	td_buf_sort(&before->rows, sizeof(struct keyed), td_compare_hashes);
	td_buf_sort(&before->values, sizeof(uint64_t), td_compare_hashes);
	merge->pool.failed |= before->rows.failed || before->values.failed;
}

struct substitution {
	uint64_t from;
	td_span to;
};

struct unifying {
	td_merge *merge;
	td_merged_table *table;
	struct before before[TD_SIDES];
	bool drawn_apart[TD_MOST_COLUMNS]; /* of `drawn`: the two sides agree in no row */
	bool noticed[TD_MOST_COLUMNS];
	td_buf substitutions; /* of all tables */
};

enum edit {
	NO_EDIT,
	EDIT,
	VANISHED_EDIT /* the migrated row does not have the value that was written */
};

static bool still_has(const struct unifying *u, const td_table *before, size_t was, td_span row,
                      td_span value)
{
	for (size_t i = 0; i < u->table->columns.count; i++) {
		int position = td_position_of(&before->columns, u->table->columns.items[i]);

		if ((position < 0 || position == (int)was) && td_same(td_row_cell(row, i), value))
			return true;
	}
	return false;
}

/* What the side had done to the row before the migrations. */
static enum edit edit_of(const struct unifying *u, int side, td_span row)
{
	const td_table *before = u->before[side].table;
	struct keyed wanted = {td_hash_key(&u->table->key, row)};
	const struct keyed *base = td_buf_find(&u->before[TD_BASE].rows, &wanted, sizeof(wanted),
	                                       td_compare_hashes),
	                   *own = td_buf_find(&u->before[side].rows, &wanted, sizeof(wanted),
	                                      td_compare_hashes);
	enum edit edit = base && own ? NO_EDIT : EDIT;

	for (size_t i = 0; base && own && i < before->columns.count; i++) {
		int was = td_position_of(&u->before[TD_BASE].table->columns, before->columns.items[i]);
		td_span value = td_row_cell(own->row, i);

		if (was < 0 || td_same(value, td_row_cell(base->row, (size_t)was)))
			continue;
		if (!still_has(u, before, i, row, value))
			return VANISHED_EDIT;
		edit = EDIT;
	}
	return edit;
}

/* A side's cell in a drawn column. */
enum origin {
	OTHER,   /* missing, or written by hand */
	KNOWN,   /* drawn when the side itself was migrated */
	FRESH,   /* drawn just now, and nothing more */
	DERIVED, /* made just now, and may show what the side did to the row, as a salted digest does */
};

static enum origin origin_of(const struct unifying *u, int side, size_t drawn, const td_span *row,
                             td_draws draws)
{
	td_span cell;
	uint64_t value;
	enum edit edit;

	if (!row)
		return OTHER;
	cell = td_row_cell(*row, (size_t)u->table->drawn.positions[drawn]);
	value = td_hash_cell(drawn, cell);
	if (!td_is_null(cell) &&
	    td_buf_find(&u->before[side].values, &value, sizeof(value), td_compare_hashes))
		return td_is_like_draws(draws, cell, false) ? KNOWN : OTHER;
	edit = edit_of(u, side, *row);
	/* A time at random is not between the runs', but then there must be no edit that it could be.
	 */
	return td_is_like_draws(draws, cell, edit != NO_EDIT) &&
	               (edit != VANISHED_EDIT || td_is_pure_draw(cell))
	           ? FRESH
	           : DERIVED;
}

static void replace_draw(struct unifying *u, td_span *row, int column, td_span value)
{
	td_span old = td_row_cell(*row, (size_t)column);
	struct substitution substitution = {td_hash_cell(0, old), value};

	if (td_same(old, value))
		return;
	if (old.len >= SHORTEST_TOKEN && !td_is_time(old))
		TD_PUSH(&u->substitutions, substitution);
	td_set_cell(row, (size_t)column, value, &u->merge->pool);
}

static void notice_derived(struct unifying *u, size_t drawn, int side)
{
	td_merge *merge = u->merge;

	if (!u->noticed[drawn])
		td_list_add(&merge->pool, &merge->notices,
		            td_pool_printf(&merge->pool,
		                           "in rows of %s that %s had edited, %s is as the migration has "
		                           "made it now, and not as %s had it",
		                           u->table->any->sql, merge->labels[side],
		                           u->table->columns.items[u->table->drawn.positions[drawn]],
		                           merge->labels[TD_OTHER(side)]));
	u->noticed[drawn] = true;
}

/* `rows` has NULL for a version that lacks the row. `sample` is any redraw of the column. */
static void unify_cell(struct unifying *u, td_span *rows[TD_SIDES], const td_redraw *sample)
{
	size_t drawn = sample->drawn;
	int column = u->table->drawn.positions[drawn], source = TD_BASE;
	uint64_t cell =
	    rows[TD_BASE] ? td_hash_cell(drawn, td_row_cell(*rows[TD_BASE], (size_t)column)) : 0;
	const td_redraw *base =
	    td_buf_find(&u->table->redraws, &cell, sizeof(*base), td_compare_hashes);
	enum origin origins[TD_SIDES] = {base ? FRESH : OTHER};
	td_span value;

	for (int side = TD_OURS; side <= TD_THEIRS; side++)
		origins[side] = origin_of(u, side, drawn, rows[side], base ? base->draws : sample->draws);
	/* Each side drew its own, or else one has edited what they both had. */
	if (origins[TD_OURS] == KNOWN && origins[TD_THEIRS] == KNOWN) {
		if (!u->drawn_apart[drawn] || !base)
			return;
		origins[TD_THEIRS] = FRESH;
	}
	for (int side = TD_THEIRS; side >= TD_OURS; side--)
		if (origins[side] == KNOWN || (origins[side] == FRESH && origins[source] == OTHER))
			source = side;
	if (origins[source] == OTHER || !rows[source])
		return;
	value = td_row_cell(*rows[source], (size_t)column);
	if (base && source != TD_BASE && origins[TD_OTHER(source)] == DERIVED)
		notice_derived(u, drawn, TD_OTHER(source));
	for (int side = 0; side < TD_SIDES; side++)
		if (origins[side] == FRESH && rows[side])
			replace_draw(u, rows[side], column, value);
}

static void find_drawn_apart(struct unifying *u)
{
	const td_merged_table *table = u->table;
	td_walk walk = {{table->sides[TD_OURS], table->sides[TD_THEIRS]}, 2, &table->key};
	td_span rows[2];

	/* A column that was there before may have been edited before. */
	for (size_t i = 0; i < table->drawn.count; i++)
		u->drawn_apart[i] = !u->before[TD_BASE].table ||
		                    !td_list_has(&u->before[TD_BASE].table->columns,
		                                 table->columns.items[table->drawn.positions[i]]);
	while (td_walk_next(&walk, rows))
		for (size_t i = 0; rows[0].text && rows[1].text && i < table->drawn.count; i++)
			u->drawn_apart[i] &= !td_same(td_row_cell(rows[0], (size_t)table->drawn.positions[i]),
			                              td_row_cell(rows[1], (size_t)table->drawn.positions[i]));
}

static void unify_table(struct unifying *u)
{
	td_merged_table *table = u->table;
	td_walk walk = {{table->sides[TD_BASE], table->sides[TD_OURS], table->sides[TD_THEIRS]},
	                TD_SIDES,
	                &table->key};
	td_span found[TD_SIDES], *rows[TD_SIDES];
	const td_redraw *samples[TD_MOST_COLUMNS] = {NULL};

	for (int side = 0; side < TD_SIDES; side++)
		index_before(u->merge, table, side, &u->before[side]);
	find_drawn_apart(u);
	memset(u->noticed, 0, sizeof(u->noticed));
	TD_EACH (const td_redraw, redraw, &table->redraws)
		samples[redraw->drawn] = redraw;
	while (!u->merge->pool.failed && td_walk_next(&walk, found)) {
		for (int side = 0; side < TD_SIDES; side++)
			rows[side] =
			    found[side].text ? &TD_ROWS(table->sides[side])[walk.next[side] - 1] : NULL;
		for (size_t i = 0; i < table->drawn.count; i++)
			if (samples[i] && table->drawn.positions[i] != table->id_column &&
			    !td_is_reference(table, table->drawn.positions[i]))
				unify_cell(u, rows, samples[i]);
	}
	for (int side = 0; side < TD_SIDES; side++) {
		td_buf_free(&u->before[side].rows);
		td_buf_free(&u->before[side].values);
	}
}

/* The migration may have copied a value into other rows, such as a side's new ones. */
static void substitute(const struct unifying *u, const td_merged_table *table, td_table *rows)
{
	td_span cells[TD_MOST_COLUMNS];

	TD_EACH (td_span, row, &rows->rows) {
		for (size_t i = td_row_split(*row, cells); i--;) {
			struct substitution wanted = {cells[i].len >= SHORTEST_TOKEN ? td_hash_cell(0, cells[i])
			                                                             : 0};
			const struct substitution *found =
			    wanted.from
			        ? td_buf_find(&u->substitutions, &wanted, sizeof(wanted), td_compare_hashes)
			        : NULL;

			if (found && (int)i != table->id_column)
				td_set_cell(row, i, found->to, &u->merge->pool);
		}
	}
}

int td_unify_drawn_values(td_merge *merge, tdata_error *err)
{
	struct unifying u = {merge};
	int status = 0;

	TD_EACH (td_merged_table, table, &merge->tables) {
		u.table = table;
		if (table->drawn.count)
			unify_table(&u);
	}
	td_buf_sort(&u.substitutions, sizeof(struct substitution), td_compare_hashes);
	merge->pool.failed |= u.substitutions.failed;
	TD_EACH (td_merged_table, table, &merge->tables) {
		for (int side = 0; !status && u.substitutions.len && side < TD_SIDES; side++) {
			if (table->sides[side])
				substitute(&u, table, table->sides[side]);
			status = td_pool_check(&merge->pool, err)
			             ? -1
			             : td_sort_rows(table->sides[side], &table->key, err);
		}
	}
	td_buf_free(&u.substitutions);
	return status ? -1 : td_pool_check(&merge->pool, err);
}
