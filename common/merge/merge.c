#include "merge/merge.h"

#include "merge/align.h"
#include "merge/conflicts.h"
#include "merge/counters.h"
#include "merge/extras.h"
#include "merge/keys.h"
#include "merge/links.h"
#include "merge/migrated/choices.h"
#include "merge/migrated/drawn_columns.h"
#include "merge/migrated/drawn_values.h"
#include "merge/migrated/made_rows.h"
#include "merge/migrations.h"
#include "merge/ranges.h"
#include "merge/renumber/doubts.h"
#include "merge/renumber/renumber.h"
#include "merge/rows.h"
#include "merge/sums.h"
#include "merge/tables.h"

void td_merge_free(td_merge *merge)
{
	TD_EACH (td_merged_table, table, &merge->tables) {
		td_buf *parts[] = {&table->notes,      &table->redraws, &table->links,  &table->uniques,
		                   &table->id_changes, &table->rows,    &table->entries};

		for (size_t i = 0; i < TD_COUNT(parts); i++)
			td_buf_free(parts[i]);
		for (int side = 0; side < TD_SIDES; side++) {
			td_buf_free(&table->stranded[side]);
			td_buf_free(&table->past[side]);
			td_buf_free(&table->doubts[side]);
		}
	}
	for (int side = 0; side < TD_SIDES; side++) {
		td_document_free(&merge->documents[side]);
		td_buf_free(&merge->schemas[side]);
	}
	td_buf_free(&merge->checkout_schema);
	td_buf_free(&merge->tables);
	td_buf_free(&merge->extras);
	td_buf_free(&merge->renumberings);
	td_pool_free(&merge->pool);
}

static int compare_merged(const void *a, const void *b)
{
	return td_compare_tables(((const td_merged_table *)a)->any, ((const td_merged_table *)b)->any);
}

static bool is_in_file(const td_table *table, int file)
{
	return table && table->file == file;
}

/* If the sides keep the table in different files, `any` becomes the version in this one. */
static void find_mover(td_merged_table *table, int file)
{
	for (int side = TD_OURS; side <= TD_THEIRS; side++) {
		if (table->sides[side] && !is_in_file(table->sides[side], file) &&
		    is_in_file(table->sides[TD_OTHER(side)], file) &&
		    is_in_file(table->sides[TD_BASE], file)) {
			table->mover = side;
			table->any = table->sides[TD_OTHER(side)];
		} else if (is_in_file(table->sides[side], file) && !is_in_file(table->any, file) &&
		           !is_in_file(table->sides[TD_BASE], file)) {
			table->any = table->sides[side];
		}
	}
}

/* Each version has booked the same migrations, at a time of its own. */
static void keep_one_version(td_merged_table *table, int booker)
{
	for (int side = 0; table->sides[booker] && side < TD_SIDES; side++)
		if (side != booker)
			table->sides[side] = NULL;
}

static void collect_tables(td_merge *merge)
{
	static const int preference[] = {TD_OURS, TD_THEIRS, TD_BASE};
	int booker = merge->lacking_side ? merge->lacking_side : TD_OURS;

	for (size_t rank = 0; rank < TD_SIDES; rank++) {
		const td_buf *tables = &merge->documents[preference[rank]].tables;

		for (size_t i = 0; i < TD_LENGTH(tables, td_table); i++) {
			td_merged_table table = {.any = &TD_ITEMS(tables, td_table)[i], .id_column = -1};
			bool seen = false;

			for (int side = 0; side < TD_SIDES; side++)
				table.sides[side] =
				    td_document_table(&merge->documents[side], table.any->schema, table.any->name);
			for (size_t earlier = 0; earlier < rank; earlier++)
				seen |= table.sides[preference[earlier]] != NULL;
			find_mover(&table, merge->only_file);
			table.bookkeeping = td_book_in(merge->config, table.any);
			if (merge->migrated && table.bookkeeping &&
			    !(table.bookkeeping->traits & TD_BOOK_APART))
				keep_one_version(&table, booker);
			if (!seen)
				TD_PUSH(&merge->tables, table);
		}
	}
	td_buf_sort(&merge->tables, sizeof(td_merged_table), compare_merged);
}

static int check_readable(const td_merge *merge, tdata_error *err)
{
	for (int side = 0; side < TD_SIDES; side++) {
		const td_document *document = &merge->documents[side];

		if (document->foreign || document->opaque) {
			td_fail(err, "the version of %s %s", merge->labels[side],
			        document->foreign ? "was not written by tdump"
			                          : "has SQL other than plain rows");
			return TD_NOT_ROWS;
		}
	}
	return 0;
}

/* Gives each row one key in all three versions. */
static int identify_rows(td_merge *merge, tdata_error *err)
{
	td_find_ranged_tables(merge);
	if (!merge->migrated)
		return td_renumber(merge, err);
	TD_EACH (td_merged_table, table, &merge->tables)
		if (td_find_drawn_columns(merge, table, err))
			return -1;
	return td_match_made_rows(merge, err) ? -1 : td_unify_drawn_values(merge, err);
}

int td_merge_run(td_merge *merge, tdata_error *err)
{
	int status = check_readable(merge, err);

	td_follow_table_renames(merge);
	collect_tables(merge);
	if (!status)
		status = td_buf_check(&merge->tables, err);
	for (size_t i = 0; !status && i < TD_TABLE_COUNT(merge); i++)
		status = td_align_table(merge, &TD_TABLES(merge)[i], err);
	if (status)
		return status;
	if (td_link_tables(merge, err) || identify_rows(merge, err))
		return -1;
	TD_EACH (td_merged_table, table, &merge->tables)
		if (td_merge_rows(merge, table, err))
			return -1;
	td_dispute_doubts(merge);
	if (merge->migrated)
		td_dispute_made_rows(merge);
	if (merge->migrated && merge->migrated->earlier)
		td_repeat_choices(merge, merge->migrated->earlier);
	td_check_sums(merge);
	if (td_enforce_keys(merge, err) || td_recount(merge, err))
		return -1;
	TD_EACH (td_merged_table, table, &merge->tables)
		if (table->mover)
			td_keep_left_behind(merge, table);
	td_merge_extras(merge);
	td_list_conflicts(merge);
	return td_buf_check(&merge->extras, err) ? -1 : td_pool_check(&merge->pool, err);
}
