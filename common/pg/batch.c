#include "pg/batch.h"

#include <stdlib.h>

#define MOST_STATEMENTS 250
#define MOST_BYTES 500000

struct entry {
	size_t offset;
	td_origin origin;
};

void td_batch_free(td_batch *batch)
{
	td_buf_free(&batch->sql);
	td_buf_free(&batch->entries);
}

void td_batch_add(td_batch *batch, const char *text, size_t len, td_origin origin)
{
	struct entry entry = {batch->sql.len, origin};

	TD_PUSH(&batch->entries, entry);
	td_buf_add(&batch->sql, text, len);
	td_buf_adds(&batch->sql, ";\n");
}

bool td_batch_is_full(const td_batch *batch)
{
	return TD_LENGTH(&batch->entries, struct entry) >= MOST_STATEMENTS ||
	       batch->sql.len >= MOST_BYTES;
}

/* The server counts characters, from 1. */
static size_t offset_of(const td_batch *batch, long position)
{
	bool utf8 = !strcmp(PQparameterStatus(batch->conn, "client_encoding"), "UTF8") &&
	            strcmp(PQparameterStatus(batch->conn, "server_encoding"), "SQL_ASCII") != 0;
	size_t offset = 0;

	while (--position > 0 && offset < batch->sql.len)
		for (offset++; utf8 && ((unsigned char)batch->sql.data[offset] & 0xc0) == 0x80;)
			offset++;
	return offset;
}

/* A syntax error stops the batch before its first statement, so its position is the better guide.
 */
static int fail_at(const td_batch *batch, const PGresult *result, size_t index, tdata_error *err)
{
	const char *position = PQresultErrorField(result, PG_DIAG_STATEMENT_POSITION);
	const struct entry *entries = TD_ITEMS(&batch->entries, struct entry);
	size_t count = TD_LENGTH(&batch->entries, struct entry), offset;
	td_origin origin;

	td_fail_result(batch->conn, result, err);
	if (index >= count || !err->sqlstate[0])
		return -1;
	offset = position ? offset_of(batch, strtol(position, NULL, 10)) : entries[index].offset;
	while (index + 1 < count && entries[index + 1].offset <= offset)
		index++;
	origin = entries[index].origin;
	for (size_t i = entries[index].offset; i < offset; i++)
		origin.line += batch->sql.data[i] == '\n';
	return origin.file ? td_at(err, "%s:%ld", origin.file, origin.line) : -1;
}

static int read_results(td_batch *batch, tdata_error *err)
{
	PGresult *result;

	for (size_t index = 0; (result = PQgetResult(batch->conn)); index++) {
		ExecStatusType status = PQresultStatus(result);
		bool fine =
		    status == PGRES_COMMAND_OK || status == PGRES_TUPLES_OK || status == PGRES_COPY_IN;

		if (!fine)
			fail_at(batch, result, index, err);
		PQclear(result);
		if (!fine) {
			td_drain(batch->conn);
			return -1;
		}
		if (status == PGRES_COPY_IN)
			break;
	}
	return 0;
}

int td_batch_send(td_batch *batch, tdata_error *err)
{
	int status = 0;

	if (td_buf_check(&batch->sql, err) || td_buf_check(&batch->entries, err))
		return -1;
	if (batch->sql.len)
		status = PQsendQuery(batch->conn, batch->sql.data) ? read_results(batch, err)
		                                                   : td_fail_result(batch->conn, NULL, err);
	td_buf_reset(&batch->sql);
	td_buf_reset(&batch->entries);
	return status;
}
