/*
 * Streams a dump as rows and statements: ours, pg_dump's, or one written by
 * hand. Memory follows the largest row or statement, not the file.
 */
#ifndef TD_READER_H
#define TD_READER_H

#include "format/item.h"

typedef struct td_reader td_reader;

/* Takes the source over, also on failure; if it is NULL, passes its error on. */
td_reader *td_reader_open(td_source *source, tdata_error *err);
void td_reader_close(td_reader *reader);
/* Returns 1, or 0 once the whole file has been read and found whole. */
int td_reader_next(td_reader *reader, td_item *item, tdata_error *err);
const td_source *td_reader_source(const td_reader *reader);
/* For a program's output, where what looks like a conflict marker is not one. */
void td_reader_trust(td_reader *reader);

/* For speed: plain rows come as `text` and `cell_count` alone, and the source is not hashed. */
void td_reader_skim(td_reader *reader);

typedef int (*td_item_fn)(const td_item *item, void *context, tdata_error *err);

/* Opens, reads to the end and closes. `hash` may be NULL. */
int td_read_items(td_source *source, td_item_fn handler, void *context, uint64_t *hash,
                  tdata_error *err);
/* Is it either of the two lines that start a file of ours? */
bool td_states_format(const td_item *item);
/* Is the item an ALTER ... OWNER TO? Its last token is then the role. */
bool td_is_owner_change(const td_item *item);
/* Is the item this very comment, but for spaces at its end? */
bool td_item_is_comment(const td_item *item, const char *comment);

#endif
