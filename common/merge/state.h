/* A merge in progress, as its steps share it. */
#ifndef TD_MERGE_STATE_H
#define TD_MERGE_STATE_H

#include "base/config.h"
#include "format/order.h"

/* Theirs is the incoming side, whose rows give way when ids collide. */
enum {
	TD_BASE,
	TD_OURS,
	TD_THEIRS,
	TD_SIDES
};

/* Each costs the reading of three dumps. */
#define TD_MOST_JOINS 8

/* An earlier merge of the base's line into a side: its base, and the side before and after it. */
typedef struct {
	td_document base, rival, result;
} td_join;

/* How a side came from the base, which says whether it can have renumbered the base's rows. */
typedef struct {
	enum {
		TD_UNKNOWN_LINE,   /* there are only the files to go by */
		TD_UNRELATED_LINE, /* the same, and it may never have had the base's rows */
		TD_EDITED_LINE,    /* by nothing but its own edits */
		TD_DIRECT_LINE,    /* by commits on top of the base, which may hold other lines' work */
		TD_JOINED_LINE,    /* it left the base's line at `fork`, and merged that line in */
		TD_REPLAYED_LINE /* it left the base's line at `fork`, and has at most copies of the rest */
	} kind;
	td_document fork;
	td_join joins[TD_MOST_JOINS]; /* the latest first */
	size_t join_count;
} td_lineage;

/* Zero-initialize, read the documents, and set the options. */
typedef struct {
	td_document documents[TD_SIDES];
	const td_config *config; /* for links and bookkeeping tables */
	int favour;              /* TD_OURS or TD_THEIRS settles conflicts; 0 marks them */
	const char *labels[TD_SIDES];
	/* The tag of the one file that will be written, or 0 if both will. */
	int only_file;
	bool has_other_file; /* though it will not be written, the documents hold it */
	td_lineage lineages[TD_SIDES];
	td_buf schemas[TD_SIDES]; /* each side's schema file; empty if it is not known */

	td_list renumbered, renamed, conflicts; /* a line for each */
	td_pool pool;
	td_buf tables, extras;
} td_merge;

#define TD_NOT_ROWS 1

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

#endif
