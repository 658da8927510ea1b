/* The steps of a merge, in their order, and what they share. */
#ifndef TD_MERGE_INTERNAL_H
#define TD_MERGE_INTERNAL_H

#include "format/order.h"
#include "merge/merge.h"

typedef struct td_merged_table td_merged_table;

/* A foreign key, or a link from the config. */
typedef struct {
	td_columns columns, target_columns;
	td_merged_table *target;
	int when_column; /* -1 unless polymorphic */
	td_span when_value;
	bool is_new;     /* one side does not have it, so its rows may break it */
	bool is_dropped; /* it binds no more, but still tells which cells are ids */
} td_link;

typedef struct {
	int64_t from, to;
} td_id_change;

/* A row of the base, and what a side has under its id, which may be another row. */
typedef struct {
	int64_t id;
	td_span old, now;
} td_doubt;

/* One key's row. The merge is worked out twice, once in favour of each side. */
typedef struct {
	td_span sides[TD_SIDES];
	td_span result[TD_SIDES]; /* by favour */
	const char *conflict;     /* why the two results differ */
	bool disputed;            /* it is a conflict even if they do not */

} td_entry;

struct td_merged_table {
	td_table *sides[TD_SIDES]; /* NULL where it has no rows; reshaped to `columns` */
	const td_table *any;
	td_list columns;
	td_columns shared; /* the columns that every side had */
	bool has_key, bookkeeping;
	td_columns key;
	td_buf notes;   /* of td_note */
	td_buf links;   /* of td_link */
	td_buf uniques; /* of td_columns */
	bool has_new_unique;
	/* Rows that wrote to a column which the other side dropped: td_span, by key. */
	td_buf stranded[TD_SIDES];
	td_list stranded_values[TD_SIDES]; /* for each, "column = value, ..." */
	/* Where a side has no rows: the table, or these columns, are known to be gone from it. */
	bool gone[TD_SIDES];
	td_list lost_columns[TD_SIDES];
	int mover; /* the side that took it from the one file being written to the other, or 0 */

	int id_column;        /* the key column that a sequence feeds, or -1 */
	const char *sequence; /* as SQL */
	bool pinned;          /* rows that we cannot rewrite may refer to its ids */
	bool referenced_elsewhere;
	bool has_free_id;
	int64_t free_id;         /* the last handed out */
	int step;                /* 1, or -1 for a sequence that counts down */
	td_buf id_changes;       /* of td_id_change, by `from`: the renumbering being worked out */
	td_buf doubts[TD_SIDES]; /* of td_doubt, from the highest id */

	/* For each key a td_span, if all sides agree; else one with no text whose `len` indexes
	 * `entries`. */
	td_buf rows;
	td_buf entries; /* of td_entry */
};

#define TD_TABLES(merge) TD_ITEMS(&(merge)->tables, td_merged_table)
#define TD_TABLE_COUNT(merge) TD_LENGTH(&(merge)->tables, td_merged_table)
#define TD_OTHER(side) (TD_OURS + TD_THEIRS - (side))

static inline bool td_will_write(const td_merge *merge, int file)
{
	return !merge->only_file || merge->only_file == file;
}

static inline bool td_in_conflict(const td_entry *entry)
{
	return entry->disputed || !td_same(entry->result[TD_OURS], entry->result[TD_THEIRS]);
}

/* tables.c: gives a table that one side renamed its new name in all the documents. */
void td_follow_table_renames(td_merge *merge);
/* Finds out whether a side that has no rows of the table still has it, and its columns. */
void td_find_losses(td_merge *merge, td_merged_table *table);
/* align.c: gives a table's versions one set of columns, one key and one order. */
int td_align_table(td_merge *merge, td_merged_table *table, tdata_error *err);
bool td_has_note(const td_table *table, const td_note *note);
/* links.c */
int td_link_tables(td_merge *merge, tdata_error *err);
bool td_link_applies(const td_link *link, td_span row);

/* ids.c: the id of a row, and the rewriting of all that follows one. */
typedef struct {
	int64_t id;
	td_span row;
} td_identified;

/* A declared link may be a text column, which has its ids in quotes. */
td_span td_unquoted(td_span cell);
bool td_cell_id(td_span cell, int64_t *id);
/* Fills `index` with the side's rows, by id. */
int td_index_ids(const td_merged_table *table, int side, td_buf *index, tdata_error *err);
const td_identified *td_find_id(const td_buf *index, int64_t id);
/* The table whose ids this cell of `row` holds, or NULL. */
td_merged_table *td_origin_of(td_merged_table *table, int column, td_span row);
const td_id_change *td_find_change(const td_merged_table *table, int64_t from);
void td_add_change(td_merged_table *table, int64_t from, int64_t to);
/* Would `row` be `other`, its own id aside, once the id changes were applied to it? */
bool td_is_alike(td_merged_table *table, td_span row, td_span other);
int td_apply_changes(td_merge *merge, int side, tdata_error *err);
void td_forget_changes(td_merge *merge);
void td_report_change(td_merge *merge, const td_merged_table *table, td_id_change change, int side,
                      const char *why);

/* moves.c: follows the renumberings that earlier merges made on `side`. */
int td_follow_moves(td_merge *merge, int side, tdata_error *err);
/* renumber.c */
int td_renumber_collisions(td_merge *merge, tdata_error *err);
/* rows.c */
int td_merge_rows(td_merge *merge, td_merged_table *table, tdata_error *err);
/* Of a table that left the file, keeps only the changes made here, as conflicts. */
void td_keep_left_behind(td_merge *merge, td_merged_table *table);
/* Filling in a column that the base did not have is no change to the row. */
bool td_changes_known_cells(td_span base, td_span row);
/* doubts.c: takes in `found`, which is of td_doubt. */
void td_add_doubts(td_merged_table *table, int side, const td_buf *found);
/* The doubt about the id in `cell`, or NULL; `origin` may be NULL. */
const td_doubt *td_find_doubt(const td_merged_table *origin, int side, td_span cell);
bool td_has_doubts(const td_merge *merge, int side);
/* Makes conflicts of what relies on an id that may have changed hands. */
void td_dispute_doubts(td_merge *merge);
/* keys.c: makes conflicts of what would break a unique or foreign key. */
int td_enforce_keys(td_merge *merge, tdata_error *err);
/* 0 if one of the cells is NULL or DEFAULT. A text column's '2' hashes as the id 2. */
uint64_t td_hash_key(const td_columns *columns, td_span row);

/* extras.c: a sequence's or another extra's merged text, by favour; NULL if it is gone. */
typedef struct {
	const td_extra *any;
	const char *result[TD_SIDES];
} td_merged_extra;

void td_merge_extras(td_merge *merge);
/* The next id of the table's sequence that no side and no change has used. */
int64_t td_free_id(td_merge *merge, td_merged_table *table);

#endif
