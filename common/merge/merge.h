/* Three-way merge of data files, by key and by cell. Needs no database and no git. */
#ifndef TD_MERGE_H
#define TD_MERGE_H

#include "base/config.h"
#include "base/sink.h"
#include "format/document.h"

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

/* Returns 0, or TD_NOT_ROWS with the reason in `err` if only a text merge will do. */
int td_merge_run(td_merge *merge, tdata_error *err);
/* Writes the file with this tag, with markers around the conflicts that are not settled. */
int td_merge_write(td_merge *merge, int file, td_sink *sink, tdata_error *err);
void td_merge_free(td_merge *merge);

/*
 * Merges three versions of schema.sql statement by statement, and tables column
 * by column. Returns TD_NOT_ROWS, with `out` untouched, if that does not settle it.
 */
int td_merge_schema(const td_buf texts[TD_SIDES], td_buf *out, tdata_error *err);

#endif
