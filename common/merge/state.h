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

/* The versions that a side has been through since it left the base's line, oldest first. */
typedef struct {
	size_t length;     /* 0 if they are not known; the side itself is the last */
	bool from_base;    /* the first is the base */
	bool is_unrelated; /* it is not known, and may never have had the base's rows */
	bool only_edited;  /* no merge can have renumbered its rows */
} td_line;

/* What version control adds to three sets of files. Zeroed, it adds nothing. */
typedef struct {
	td_line lines[TD_SIDES];
	/* Reads a version of a line; for TD_BASE, the first that was ever committed, if known. */
	int (*read)(void *context, int side, size_t index, td_document *document, tdata_error *err);
	void *context;
} td_past;

/* What migrations did on each side; see td_has_effect(). */
typedef struct {
	td_list effects[TD_SIDES];
	bool everything[TD_SIDES]; /* history does not tell */
} td_migration_effects;

typedef struct td_merge td_merge;

/* The documents were brought through migrations for the sake of this merge. */
typedef struct {
	td_document before[TD_SIDES]; /* as they were until then */
	td_document rerun;            /* the base, migrated once more; empty if it needed none */
	const td_merge *earlier;      /* the merge of those, whose ids and choices stand; or NULL */
} td_migrated;

/* Zero-initialize, read the documents, and set the options. */
struct td_merge {
	td_document documents[TD_SIDES];
	const td_config *config; /* for links, rules and bookkeeping tables */
	int favour;              /* TD_OURS or TD_THEIRS settles conflicts; 0 marks them */
	const char *labels[TD_SIDES];
	/* The tag of the one file that will be written, or 0 if both will. */
	int only_file;
	bool makes_base;     /* of several that git found; a row in conflict then stays as it was */
	bool has_other_file; /* though it will not be written, the documents hold it */
	td_past past;
	td_buf schemas[TD_SIDES]; /* each side's schema file; empty if it is not known */
	td_buf checkout_schema;   /* the work tree's, to go by where they are not */
	const char *notes;        /* comment lines for the top of the result, or NULL */
	/* The merge will be redone after migrations, so what they may have caused is no conflict. */
	const td_migration_effects *provisional;
	td_migrated *migrated;
	int lacking_side;    /* one that may lack some of the base's migrations even so, or 0 */
	bool ours_are_edits; /* made to an earlier result, so they stand whatever a cell's rule is */

	td_list renumbered, renamed, notices, conflicts; /* a line for each */
	bool is_provisional;                             /* the result says so */
	bool has_id_clash; /* a conflict is over an id that both sides drew from one block */
	bool has_doubts;   /* one is over an id that may have changed hands */
	td_pool pool;
	td_buf tables, extras;
	td_buf renumberings; /* of td_renumbering, in the order in which they were applied */
};

#define TD_NOT_ROWS 1

typedef struct td_merged_table td_merged_table;

/* A foreign key, or a link from the config. */
typedef struct {
	td_columns columns, target_columns;
	td_merged_table *target;
	int when_column; /* -1 unless polymorphic */
	td_span when_value;
	bool is_new;     /* one side does not have it, so its rows may break it */
	bool may_dangle; /* NOT VALID or NOT ENFORCED: a side may have rows that break it */
	bool is_dropped; /* it binds no more, but still tells which cells are ids */
} td_link;

/* Part of an index's WHERE clause. */
typedef struct {
	int column;
	td_span value; /* NULL for IS NULL */
	bool negated;
} td_condition;

#define TD_MOST_CONDITIONS 4

/* A unique key or index. */
typedef struct {
	td_columns columns;
	uint32_t caseless; /* a bit for each of them under lower() or upper() */
	bool nulls_equal, is_new;
	td_condition conditions[TD_MOST_CONDITIONS];
	size_t condition_count;
	const char *index; /* its name, if it is more than plain columns */
} td_unique;

typedef struct {
	int64_t from, to;
	td_span text; /* of `to`, for a key that is no integer */
} td_id_change;

typedef struct {
	size_t pass; /* changes of one pass take effect at once */
	int side;
	const td_merged_table *table;
	td_id_change change;
} td_renumbering;

/* A row as it first stood under its id in some version of a side's line. */
typedef struct {
	int64_t id;
	td_span row;
	size_t version;
	bool may_replace; /* the id had another row before, and that version brought new ids */
} td_past_row;

/* A row of the base, and what a side has under its id, which may be another row. */
typedef struct {
	int64_t id;
	td_span old, now;
} td_doubt;

/* A key whose row a side has changed. The merge is worked out in favour of each side. */
typedef struct {
	td_span sides[TD_SIDES];
	td_span result[TD_SIDES]; /* by favour */
	const char *conflict;     /* why the two results differ, unless it is for their cells */
	bool disputed;            /* it is a conflict even if they do not */
	int choice;               /* the side that the user has settled it for, or 0 */
} td_entry;

struct td_merged_table {
	td_table *sides[TD_SIDES]; /* NULL where it has no rows; reshaped to `columns` */
	const td_table *any;
	td_list columns;
	td_columns shared;          /* the columns that every side had */
	td_buf redraws;             /* of td_redraw, by cell */
	td_columns drawn;           /* those that a migration fills differently each time */
	const td_book *bookkeeping; /* NULL for any other table */
	bool has_key;
	td_columns key;
	td_buf notes;   /* of td_note */
	td_buf links;   /* of td_link */
	td_buf uniques; /* of td_unique */
	char *rules;    /* a td_cell_rule for each column */
	/* Rows that wrote to a column which the other side dropped: td_span, by key. */
	td_buf stranded[TD_SIDES];
	td_list stranded_values[TD_SIDES]; /* for each, "column = value, ..." */
	/* Where a side has no rows: the table, or these columns, are known to be gone from it. */
	bool gone[TD_SIDES];
	td_list lost_columns[TD_SIDES];
	int mover; /* the side that took it from the one file being written to the other, or 0 */

	int id_column;        /* the key column that a sequence feeds, or -1 */
	const char *sequence; /* as SQL */
	bool ranged;          /* an id names one row for ever */
	bool pinned;          /* rows that we cannot rewrite may refer to its ids */
	bool referenced_elsewhere;
	bool has_free_id;
	int64_t free_id;       /* the last handed out */
	int step;              /* 1, or -1 for a sequence that counts down */
	td_buf id_changes;     /* of td_id_change, by `from`: the renumbering being worked out */
	td_buf past[TD_SIDES]; /* of td_past_row; renumbered along with the side */
	bool
	    has_line[TD_SIDES]; /* they are of all its versions, and not just its changes to the base */
	td_buf doubts[TD_SIDES]; /* of td_doubt, by id */

	/* For each key a td_span, if no side changed it; else one with no text whose `len` indexes
	 * `entries`. */
	td_buf rows;
	td_buf entries; /* of td_entry */
};

#define TD_TABLES(merge) TD_ITEMS(&(merge)->tables, td_merged_table)
#define TD_TABLE_COUNT(merge) TD_LENGTH(&(merge)->tables, td_merged_table)
#define TD_OTHER(side) (TD_OURS + TD_THEIRS - (side))

/* Ids from here up stand in, during a merge, for those that are yet to be chosen. */
#define TD_FIRST_STAND_IN (INT64_MIN + 1)

static inline bool td_is_stand_in(int64_t id)
{
	return id < TD_FIRST_STAND_IN + INT32_MAX;
}

static inline bool td_will_write(const td_merge *merge, int file)
{
	return !merge->only_file || merge->only_file == file;
}

static inline bool td_in_conflict(const td_entry *entry)
{
	return entry->disputed || !td_same(entry->result[TD_OURS], entry->result[TD_THEIRS]);
}

static inline void td_agree_on(td_entry *entry, td_span row)
{
	entry->result[TD_OURS] = entry->result[TD_THEIRS] = row;
}

static inline void td_take_sides(td_entry *entry, const char *conflict)
{
	entry->result[TD_OURS] = entry->sides[TD_OURS];
	entry->result[TD_THEIRS] = entry->sides[TD_THEIRS];
	entry->conflict = conflict;
}

/* An item of `rows` as an entry; `spare` serves for one that no side changed. */
static inline td_entry *td_entry_of(const td_merged_table *table, td_span row, td_entry *spare)
{
	if (!row.text)
		return &TD_ITEMS(&table->entries, td_entry)[row.len];
	*spare = (td_entry){{row, row, row}, {row, row, row}};
	return spare;
}

#endif
