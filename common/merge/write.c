#include <stdlib.h>

#include "base/text.h"
#include "format/writer.h"
#include "merge/extras.h"
#include "merge/merge.h"

struct writing {
	td_merge *merge;
	td_sink *sink;
	int file;
	bool first; /* no row of this table has been written */
};

static int compare_notes(const void *a, const void *b)
{
	const td_note *x = a, *y = b;

	return x->kind != y->kind ? (int)x->kind - (int)y->kind : strcmp(x->line, y->line);
}

static void start_table(td_buf *out, const td_merged_table *table)
{
	size_t count = TD_LENGTH(&table->notes, td_note);
	bool overriding = false;

	td_buf_addc(out, '\n');
	if (!table->columns.count)
		return;
	if (count)
		qsort(table->notes.data, count, sizeof(td_note), compare_notes);
	for (size_t i = 0; i < count; i++)
		td_buf_addf(out, "%s\n", TD_ITEMS(&table->notes, td_note)[i].line);
	for (int side = TD_OURS; side <= TD_THEIRS; side++)
		overriding |= table->sides[side] && table->sides[side]->overriding;
	td_write_head(out, table->any->sql, &table->columns, overriding);
	td_buf_addc(out, '\n');
}

static void write_line(td_buf *out, const td_merged_table *table, td_span row, bool first)
{
	if (row.text && !table->columns.count) {
		td_write_default_row(out, table->any->sql);
	} else if (row.text) {
		td_write_row_start(out, first);
		td_buf_add(out, row.text, row.len);
		td_buf_addc(out, '\n');
	}
}

static void write_row(struct writing *writing, const td_merged_table *table, td_span row)
{
	const td_entry *entry = row.text ? NULL : &TD_ITEMS(&table->entries, td_entry)[row.len];
	const td_merge *merge = writing->merge;
	int side = !entry ? 0 : entry->choice ? entry->choice : merge->favour;
	bool marked = entry && !side && td_in_conflict(entry);
	td_buf *out = &writing->sink->pending;

	if (entry)
		row = marked && merge->makes_base ? entry->sides[TD_BASE]
		                                  : entry->result[side ? side : TD_OURS];
	marked &= !merge->makes_base;
	if (!marked && !row.text)
		return;
	if (writing->first)
		start_table(out, table);
	if (marked)
		td_buf_addf(out, "-- conflict: %s\n<<<<<<< %s\n", entry->conflict, merge->labels[TD_OURS]);
	write_line(out, table, row, writing->first);
	if (marked) {
		td_buf_adds(out, "=======\n");
		write_line(out, table, entry->result[TD_THEIRS], writing->first);
		td_buf_addf(out, ">>>>>>> %s\n", merge->labels[TD_THEIRS]);
	}
	writing->first = false;
}

/* The table that a sequence is written after, or NULL if it comes before them all. */
static const char *table_before(const td_merge *merge, const td_extra *sequence)
{
	for (size_t i = 0; i < TD_TABLE_COUNT(merge); i++) {
		const td_merged_table *table = &TD_TABLES(merge)[i];

		if (table->sequence && table->any->file == sequence->file &&
		    !strcmp(table->sequence, sequence->id))
			return table->any->sql;
	}
	return sequence->after;
}

static void write_sequences(const struct writing *writing, const td_list *places, const char *after)
{
	const td_merged_extra *extras = TD_ITEMS(&writing->merge->extras, td_merged_extra);

	for (size_t i = 0; i < places->count; i++) {
		const td_extra *extra = extras[i].any;

		if (!places->items[i] || strcmp(places->items[i], after) != 0 || !extras[i].result[TD_OURS])
			continue;
		td_buf_addc(&writing->sink->pending, '\n');
		td_write_setval(&writing->sink->pending, extra->schema, extra->name,
		                extras[i].result[TD_OURS]);
	}
}

static void write_statements(const struct writing *writing, bool views)
{
	const td_merge *merge = writing->merge;
	td_buf *out = &writing->sink->pending;
	bool first = true;

	for (size_t i = 0; i < TD_LENGTH(&merge->extras, td_merged_extra); i++) {
		const td_merged_extra *extra = &TD_ITEMS(&merge->extras, td_merged_extra)[i];
		const char *ours = extra->result[merge->favour ? merge->favour : TD_OURS];
		const char *theirs = merge->favour ? ours : extra->result[TD_THEIRS];

		if (extra->any->name || extra->any->file != writing->file || (!ours && !theirs) ||
		    views == td_starts_with(extra->any->id, "large object"))
			continue;
		td_buf_adds(out, first || !views ? "\n" : "");
		first = false;
		if (ours == theirs)
			td_buf_adds(out, ours);
		else
			td_buf_addf(out, "<<<<<<< %s\n%s=======\n%s>>>>>>> %s\n", merge->labels[TD_OURS],
			            ours ? ours : "", theirs ? theirs : "", merge->labels[TD_THEIRS]);
	}
}

int td_merge_write(td_merge *merge, int file, td_sink *sink, tdata_error *err)
{
	struct writing writing = {merge, sink, file};
	td_list places = {0}; /* for each extra: NULL, "" for the start, or a table */

	for (size_t i = 0; i < TD_LENGTH(&merge->extras, td_merged_extra); i++) {
		const td_extra *extra = TD_ITEMS(&merge->extras, td_merged_extra)[i].any;
		const char *place = extra->name ? table_before(merge, extra) : NULL;

		td_list_add(&merge->pool, &places,
		            !extra->name || extra->file != file ? NULL
		            : place                             ? place
		                                                : "");
	}
	td_write_data_start(&sink->pending, merge->notes);
	write_sequences(&writing, &places, "");
	for (size_t i = 0; i < TD_TABLE_COUNT(merge); i++) {
		const td_merged_table *table = &TD_TABLES(merge)[i];

		writing.first = true;
		for (size_t j = 0; table->any->file == file && j < TD_LENGTH(&table->rows, td_span); j++) {
			write_row(&writing, table, TD_ITEMS(&table->rows, td_span)[j]);
			if (td_sink_drain(sink, err))
				return -1;
		}
		td_buf_adds(&sink->pending, !writing.first && table->columns.count ? ";\n" : "");
		write_sequences(&writing, &places, table->any->sql);
	}
	write_statements(&writing, false);
	write_statements(&writing, true);
	td_write_data_end(&sink->pending);
	return td_pool_check(&merge->pool, err) ? -1 : td_sink_finish(sink, err);
}
