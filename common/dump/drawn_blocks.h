/*
 * Where each sequence stood before it was moved to a block. Until it is used, that is what
 * a dump says of it. The record is a line in the database's comment, or for a database that
 * the role does not own, a file in .tdata/. Losing it costs a line of diff for each sequence.
 */
#ifndef TD_DRAWN_BLOCKS_H
#define TD_DRAWN_BLOCKS_H

#include "pg/connection.h"

#define TD_BLOCKS_PREFIX "tdata: id blocks:"

typedef struct {
	int64_t value;
	bool is_called;
} td_sequence_state;

typedef struct {
	int64_t sequence; /* its OID; first, as blocks are sorted by it */
	int64_t start;
	td_sequence_state before;
} td_block;

/* Fills `blocks`, by sequence. `root` is the project's, or NULL. */
int td_parse_blocks(td_buf *blocks, const char *comment, const char *root, tdata_error *err);
const td_block *td_find_block(const td_buf *blocks, Oid sequence);
/* `comment` is that of the connection's database. */
int td_record_blocks(td_buf *blocks, PGconn *conn, const char *comment, const char *root,
                     tdata_error *err);

/* Of "12, true". */
td_sequence_state td_parse_sequence_state(const char *text);

static inline bool td_is_unused(const td_block *block, td_sequence_state now)
{
	return block && !now.is_called && now.value == block->start;
}

#endif
