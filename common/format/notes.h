/* What the comments above a table, and links in the config, say about its keys. */
#ifndef TD_NOTES_H
#define TD_NOTES_H

#include "base/pool.h"
#include "base/source.h"

typedef enum {
	TD_NOTE_KEY,
	TD_NOTE_UNIQUE,
	TD_NOTE_REFERENCES,
	TD_NOTE_REFERENCED_ELSEWHERE /* by rows of the other data file */
} td_note_kind;

typedef struct {
	td_note_kind kind;
	const char *line; /* the whole comment */
	td_list columns;
	td_list sequences; /* of a key: for each column, its sequence as SQL, or "" */
	const char *target_schema, *target_name; /* the schema may be NULL */
	td_list target_columns;                  /* empty: the target's key */
	bool not_valid;
	const char *when_column, *when_value; /* of a polymorphic link; the value as a cell */
} td_note;

/* Appends the comment lines at the top that start with `label`. Closes the source, which may be
 * NULL. */
void td_read_notes(td_source *source, const char *label, td_buf *out);
/* False if the comment is not a note. */
bool td_note_parse(td_note *note, const char *comment, td_pool *pool);
/* The value of a "references" key in the config. */
int td_link_parse(td_note *note, const char *text, td_pool *pool, tdata_error *err);

#endif
