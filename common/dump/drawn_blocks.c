#include "dump/drawn_blocks.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/local.h"
#include "base/text.h"
#include "pg/database.h"

#define LOCAL_NAME "id-blocks"

/* Each is " OID:START:VALUE", and a "t" or an "f". */
static void parse_line(td_buf *blocks, const char *line)
{
	for (char *at = (char *)line + strlen(TD_BLOCKS_PREFIX); *at == ' ';) {
		td_block block = {strtoll(at, &at, 10)};

		block.start = *at == ':' ? strtoll(at + 1, &at, 10) : 0;
		block.before.value = *at == ':' ? strtoll(at + 1, &at, 10) : 0;
		if (*at != 't' && *at != 'f')
			break;
		block.before.is_called = *at++ == 't';
		TD_PUSH(blocks, block);
	}
}

int td_parse_blocks(td_buf *blocks, const char *comment, const char *root, tdata_error *err)
{
	const char *line = td_comment_line(comment, TD_BLOCKS_PREFIX);
	td_buf local = {0};

	td_buf_reset(blocks);
	if (!line && root && td_local_read(root, LOCAL_NAME, &local, err) > 0)
		line = td_comment_line(td_buf_str(&local), TD_BLOCKS_PREFIX);
	if (line)
		parse_line(blocks, line);
	td_buf_sort(blocks, sizeof(td_block), td_compare_ids);
	td_buf_free(&local);
	return td_buf_check(blocks, err);
}

const td_block *td_find_block(const td_buf *blocks, Oid sequence)
{
	return td_buf_find(blocks, &(td_block){sequence}, sizeof(td_block), td_compare_ids);
}

int td_record_blocks(td_buf *blocks, PGconn *conn, const char *comment, const char *root,
                     tdata_error *err)
{
	td_buf line = {0}, text = {0};
	int status;

	td_buf_adds(&line, TD_BLOCKS_PREFIX);
	TD_EACH (const td_block, block, blocks)
		td_buf_addf(&line, " %" PRId64 ":%" PRId64 ":%" PRId64 "%c", block->sequence, block->start,
		            block->before.value, block->before.is_called ? 't' : 'f');
	td_comment_with_line(&text, comment, TD_BLOCKS_PREFIX, td_buf_str(&line));
	status =
	    td_buf_check(&line, err) ? -1 : td_database_comment(conn, td_real_dbname(conn), &text, err);
	if (status && td_has_state(err, TD_STATE_NO_PRIVILEGE))
		status = td_local_write(root, LOCAL_NAME, &line, err);
	td_buf_free(&line);
	td_buf_free(&text);
	return status;
}

td_sequence_state td_parse_sequence_state(const char *text)
{
	return (td_sequence_state){strtoll(text, NULL, 10), td_ends_with(text, "true")};
}
