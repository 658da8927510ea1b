#include "merge/merge.h"

#include <stdlib.h>

#include "merge/align.h"
#include "merge/extras.h"
#include "merge/keys.h"
#include "merge/links.h"
#include "merge/renumber/doubts.h"
#include "merge/renumber/moves.h"
#include "merge/renumber/renumber.h"
#include "merge/rows.h"
#include "merge/tables.h"

void td_merge_free(td_merge *merge)
{
	for (size_t i = 0; i < TD_TABLE_COUNT(merge); i++) {
		td_merged_table *table = &TD_TABLES(merge)[i];
		td_buf *parts[] = {&table->notes,           &table->links,
		                   &table->uniques,         &table->stranded[TD_OURS],
		                   &table->id_changes,      &table->rows,
		                   &table->entries,         &table->stranded[TD_THEIRS],
		                   &table->doubts[TD_OURS], &table->doubts[TD_THEIRS]};

		for (size_t j = 0; j < TD_COUNT(parts); j++)
			td_buf_free(parts[j]);
	}
	for (int side = 0; side < TD_SIDES; side++) {
		td_document_free(&merge->documents[side]);
		td_document_free(&merge->lineages[side].fork);
		for (size_t i = 0; i < TD_MOST_JOINS; i++) {
			td_document_free(&merge->lineages[side].joins[i].base);
			td_document_free(&merge->lineages[side].joins[i].rival);
			td_document_free(&merge->lineages[side].joins[i].result);
		}
		td_buf_free(&merge->schemas[side]);
	}
	td_buf_free(&merge->tables);
	td_buf_free(&merge->extras);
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

static void collect_tables(td_merge *merge)
{
	static const int preference[] = {TD_OURS, TD_THEIRS, TD_BASE};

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
			if (!seen)
				TD_PUSH(&merge->tables, table);
		}
	}
	if (merge->tables.len)
		qsort(merge->tables.data, TD_TABLE_COUNT(merge), sizeof(td_merged_table), compare_merged);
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

static void list_conflicts(td_merge *merge, const td_merged_table *table)
{
	td_buf line = {0};

	for (size_t i = 0; i < TD_LENGTH(&table->entries, td_entry); i++) {
		const td_entry *entry = &TD_ITEMS(&table->entries, td_entry)[i];
		td_span row = entry->result[entry->result[TD_OURS].text ? TD_OURS : TD_THEIRS];

		if (!td_in_conflict(entry))
			continue;
		if (!row.text)
			row = entry->sides[TD_BASE];
		td_buf_addf(&line, "%s ", table->any->sql);
		td_add_key(&line, &table->key, &table->columns, row);
		td_buf_addf(&line, ": %s", entry->conflict);
		td_list_add(&merge->pool, &merge->conflicts, td_pool_take(&merge->pool, &line));
	}
	td_buf_free(&line);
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
	if (td_link_tables(merge, err) || td_follow_moves(merge, TD_OURS, err) ||
	    td_follow_moves(merge, TD_THEIRS, err) || td_renumber_collisions(merge, err))
		return -1;
	for (size_t i = 0; i < TD_TABLE_COUNT(merge); i++)
		if (td_merge_rows(merge, &TD_TABLES(merge)[i], err))
			return -1;
	td_dispute_doubts(merge);
	if (td_enforce_keys(merge, err))
		return -1;
	for (size_t i = 0; i < TD_TABLE_COUNT(merge); i++) {
		td_merged_table *table = &TD_TABLES(merge)[i];

		if (table->mover)
			td_keep_left_behind(merge, table);
		if (td_will_write(merge, table->any->file))
			list_conflicts(merge, table);
	}
	td_merge_extras(merge);
	return td_buf_check(&merge->extras, err) ? -1 : td_pool_check(&merge->pool, err);
}
