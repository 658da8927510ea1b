#include "merge/renumber/past.h"

#include <stdlib.h>

#include "merge/align.h"
#include "merge/renumber/stamps.h"

/* One table in the version that was read last. */
struct tracked {
	td_merged_table *table;
	td_buf rows; /* of td_identified */
	int64_t sequence;
};

static int index_version(const td_merged_table *table, td_document *version, td_buf *index,
                         tdata_error *err)
{
	td_table *rows = td_document_table(version, table->any->schema, table->any->name);

	if (rows)
		td_table_project(rows, &table->columns, &version->pool);
	return td_pool_check(&version->pool, err) ? -1 : td_index_ids(table, rows, index, err);
}

static int64_t sequence_in(const td_merged_table *table, const td_document *version)
{
	const td_extra *sequence = table->sequence ? td_document_extra(version, table->sequence) : NULL;

	return sequence ? strtoll(sequence->text, NULL, 10) : 0;
}

static int64_t last_id(const td_buf *rows)
{
	return rows->len ? TD_ITEMS(rows, td_identified)[TD_LENGTH(rows, td_identified) - 1].id : 0;
}

/*
 * Notes what differs in `next`, which it takes over. A merge that takes a row's id from it
 * gives it a new one, so a version that brings no new id has only edits.
 */
static void advance(td_merge *merge, int side, struct tracked *tracked, struct tracked next,
                    size_t version)
{
	td_merged_table *table = tracked->table;
	const td_line *line = &merge->past.lines[side];
	bool has_new_ids =
	    next.sequence != tracked->sequence || last_id(&next.rows) > last_id(&tracked->rows) ||
	    (!table->has_line[side] && (line->length ? !line->from_base : line->is_unrelated));
	const td_identified *old = TD_ITEMS(&tracked->rows, td_identified);
	size_t count = TD_LENGTH(&tracked->rows, td_identified), at = 0;

	TD_EACH (const td_identified, now, &next.rows) {
		td_past_row past = {now->id, .version = version};
		bool was_there;

		while (at < count && old[at].id < now->id)
			at++;
		was_there = at < count && old[at].id == now->id;
		if (was_there && (td_same(old[at].row, now->row) ||
		                  td_hash_cells(table, &table->shared, old[at].row, false) ==
		                      td_hash_cells(table, &table->shared, now->row, false)))
			continue;
		past.row =
		    (td_span){td_pool_strndup(&merge->pool, now->row.text, now->row.len), now->row.len};
		past.may_replace = has_new_ids;
		TD_PUSH(&table->past[side], past);
	}
	td_buf_free(&tracked->rows);
	*tracked = next;
}

/* Reading every version takes time, which is saved where each new row has a stamp of its own. */
static bool needs_line(const struct tracked *tracked, int side, tdata_error *err)
{
	const td_merged_table *table = tracked->table;
	int column = td_stamp_column(table);
	td_buf rows = {0}, arrivals = {0};
	uint64_t last = 0;
	bool needed = column < 0 || td_index_ids(table, table->sides[side], &rows, err) ||
	              td_find_arrivals(column, &tracked->rows, &rows, &arrivals, err);

	TD_EACH (const td_arrival, arrival, &arrivals) {
		needed |= arrival->stamp == last;
		last = arrival->stamp;
	}
	td_buf_free(&rows);
	td_buf_free(&arrivals);
	return needed;
}

/* Starts from the base; or, for a line that does not, from nothing. Returns whether to read it. */
static int start(td_merge *merge, int side, td_buf *tables, tdata_error *err)
{
	const td_line *line = &merge->past.lines[side];
	bool any = false;

	TD_EACH (td_merged_table, table, &merge->tables) {
		struct tracked tracked = {table};

		if (!td_may_renumber(table) || !table->sides[side] || td_is_untouched(table, side))
			continue;
		tracked.sequence = sequence_in(table, &merge->documents[TD_BASE]);
		merge->pool.failed |= td_index_ids(table, table->sides[TD_BASE], &tracked.rows, err) != 0;
		table->has_line[side] =
		    line->length && !table->bookkeeping && needs_line(&tracked, side, err);
		if (table->has_line[side] && !line->from_base)
			td_buf_reset(&tracked.rows);
		any |= table->has_line[side];
		TD_PUSH(tables, tracked);
	}
	return td_buf_check(tables, err) || td_pool_check(&merge->pool, err) ? -1 : any;
}

static int take_version(td_merge *merge, int side, td_buf *tables, td_document *document,
                        size_t version, tdata_error *err)
{
	TD_EACH (struct tracked, tracked, tables) {
		struct tracked next = {tracked->table, .sequence = sequence_in(tracked->table, document)};

		if (!tracked->table->has_line[side])
			continue;
		if (index_version(tracked->table, document, &next.rows, err))
			return -1;
		advance(merge, side, tracked, next, version);
	}
	return 0;
}

int td_read_past(td_merge *merge, int side, tdata_error *err)
{
	const td_line *line = &merge->past.lines[side];
	td_document documents[2] = {{{0}}};
	td_buf tables = {0};
	int wanted = start(merge, side, &tables, err), status = wanted < 0 ? -1 : 0;

	/* Each version's rows must last until the next has been compared with them. */
	for (size_t i = line->from_base; wanted && !status && i + 1 < line->length; i++) {
		td_document_free(&documents[i % 2]);
		if (merge->past.read(merge->past.context, side, i, &documents[i % 2], err) ||
		    take_version(merge, side, &tables, &documents[i % 2], i + 1, err))
			status = -1;
	}
	TD_EACH (struct tracked, tracked, &tables) {
		td_merged_table *table = tracked->table;
		struct tracked last = {table, .sequence = sequence_in(table, &merge->documents[side])};

		if (!status && !(status = td_index_ids(table, table->sides[side], &last.rows, err)))
			advance(merge, side, tracked, last, line->length + 1);
		td_buf_sort(&table->past[side], sizeof(td_past_row), td_compare_past_rows);
		merge->pool.failed |= table->past[side].failed;
		td_buf_free(&tracked->rows);
	}
	td_document_free(&documents[0]);
	td_document_free(&documents[1]);
	td_buf_free(&tables);
	return status ? -1 : td_pool_check(&merge->pool, err);
}
