/*
 * What tdata notes about a database: one line, kept in the database's comment
 * beside whatever else is there. Readers ignore fields that they do not know.
 */
#ifndef TD_MARK_H
#define TD_MARK_H

#include <stdint.h>

#include "base/config.h"

/* Stored, so the numbers are fixed. */
enum {
	TD_UNMARKED = 0,
	TD_SANDBOX_MARK = 1,
	TD_TEST_MARK = 2,
	TD_DERIVED_MARK = 3 /* a template or clone that can be made again at any time */
};

/* Of sql/schema_hash.sql, sql/rare_schema_hash.sql and sql/further_schema_hash.sql. */
typedef struct {
	uint64_t usual, rare, further;
} td_schema_hash;

/* A `further` that says nothing; 0 says that the first releases made the record. */
#define TD_FURTHER_UNKNOWN 1

/* Not every stored mark has the later parts. */
static inline bool td_same_schema(td_schema_hash a, td_schema_hash b)
{
	return a.usual == b.usual && (a.rare == b.rare || !a.rare || !b.rare) &&
	       (a.further == b.further || a.further <= TD_FURTHER_UNKNOWN ||
	        b.further <= TD_FURTHER_UNKNOWN);
}

/* A database's content, hashed. */
typedef struct {
	td_schema_hash schema;
	uint64_t rows, sequences;
} td_content;

/* Each file's text, hashed; 0 for one that is missing. */
typedef struct {
	uint64_t of[TD_FILE_COUNT];
} td_files_hash;

typedef struct {
	uint64_t role;
	uint64_t made;      /* 1 if tdata created the database */
	uint64_t name;      /* hash of its name: a renamed or restored copy is somebody's own */
	uint64_t build;     /* random; new with each load */
	uint64_t described; /* 1 if its locale and settings are those of the files, and go with them */
	/* A sandbox: how it and the files were when last in step. */
	td_files_hash files;
	td_content content;
	uint64_t catalog; /* the stamp that goes with content.schema, or 0 */
	/* A test database: what it was built from, how, by which checkout, and when last asked for. */
	uint64_t inputs, preparation, owner, used;
	uint64_t base;     /* its inputs but for the rows of the data file; 0 if it cannot be amended */
	uint64_t settings; /* td_database's, as built */
	uint64_t visits;   /* sql/visits.sql, hashed, when it was last found clean; or 0 */
} td_mark;

/* The line of the comment that starts with `prefix`, or NULL. */
const char *td_comment_line(const char *comment, const char *prefix);
/* Appends `comment` with the first line of `line` in that line's place; with NULL, without it. */
void td_comment_with_line(td_buf *out, const char *comment, const char *prefix, const char *line);

/* Zeroes the mark if `text` holds none. */
void td_mark_parse(td_mark *mark, const char *text);
/* Appends `comment` with its mark, if any, replaced. */
void td_mark_format(td_buf *out, const char *comment, const td_mark *mark);
uint64_t td_mark_name(const char *dbname);

#endif
