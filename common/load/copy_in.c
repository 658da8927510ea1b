#include "load/copy_in.h"

#include <stdlib.h>

#define CHUNK 65536
#define MOST_RUNS 100000

struct run {
	long row, line;
};

void td_copy_in_begin(td_copy_in *copy, const td_relation *table, const char *file)
{
	copy->table = table;
	copy->file = file;
	copy->rows = 0;
	copy->is_open = false;
	td_buf_reset(&copy->runs);
}

static long line_of(const td_copy_in *copy, long row)
{
	const struct run *runs = TD_ITEMS(&copy->runs, struct run);
	size_t count = TD_LENGTH(&copy->runs, struct run);

	while (count > 1 && runs[count - 1].row > row)
		count--;
	return count ? runs[count - 1].line + row - runs[count - 1].row : 0;
}

static int send_bytes(td_copy_in *copy, const char *bytes, size_t len, tdata_error *err)
{
	for (size_t part; len; bytes += part, len -= part) {
		part = len < CHUNK ? len : CHUNK;
		if (PQputCopyData(copy->conn, bytes, (int)part) != 1)
			return td_fail_result(copy->conn, NULL, err);
	}
	return 0;
}

static int send_pending(td_copy_in *copy, tdata_error *err)
{
	if (td_buf_check(&copy->pending, err) ||
	    send_bytes(copy, copy->pending.data, copy->pending.len, err))
		return -1;
	td_buf_reset(&copy->pending);
	return 0;
}

int td_copy_in_row(td_copy_in *copy, const char *text, size_t len, long line, tdata_error *err)
{
	struct run run = {++copy->rows, line};

	if (run.row == 1 || line_of(copy, run.row) != line)
		TD_PUSH(&copy->runs, run);
	if (td_copy_in_would_send(copy, len) && send_pending(copy, err))
		return -1;
	if (len < CHUNK)
		td_buf_add(&copy->pending, text, len);
	else if (send_bytes(copy, text, len, err))
		return -1;
	td_buf_addc(&copy->pending, '\n');
	return td_buf_check(&copy->runs, err);
}

bool td_copy_in_would_send(const td_copy_in *copy, size_t len)
{
	return copy->pending.len + len >= CHUNK;
}

bool td_copy_in_is_long(const td_copy_in *copy)
{
	return TD_LENGTH(&copy->runs, struct run) >= MOST_RUNS;
}

/* The context is "COPY table, line N..." in English; in other languages the order is the same. */
static int fail_at_row(const td_copy_in *copy, const PGresult *result, tdata_error *err)
{
	const char *context = PQresultErrorField(result, PG_DIAG_CONTEXT);
	const char *place = context ? strstr(context, "COPY") : NULL;
	long row = 0;

	td_fail_result(copy->conn, result, err);
	if (!err->sqlstate[0])
		return -1;
	if (place && (place = strstr(place, copy->table->name))) {
		char *rest;

		place += strlen(copy->table->name);
		row = strtol(place + strcspn(place, "0123456789"), &rest, 10);
		if (!strncmp(rest, ", column ", strlen(", column ")))
			td_at(err, "%.*s", (int)strcspn(rest + 2, ":\n"), rest + 2);
	}
	return td_at(err, "%s:%ld: table %s", copy->file, line_of(copy, row > 0 ? row : 1),
	             copy->table->sql);
}

int td_copy_in_end(td_copy_in *copy, tdata_error *err)
{
	if (send_pending(copy, err))
		return -1;
	PQputCopyEnd(copy->conn, NULL);
	return 0;
}

int td_copy_in_await(td_copy_in *copy, tdata_error *err)
{
	PGresult *result;
	int status = 0;

	if (!copy->table)
		return 0;
	result = PQgetResult(copy->conn);
	if (PQresultStatus(result) != PGRES_COMMAND_OK) {
		status = fail_at_row(copy, result, err);
	} else if (strtol(PQcmdTuples(result), NULL, 10) != copy->rows) {
		status = td_fail(err, "%s:%ld: table %s took %s of %ld rows", copy->file, line_of(copy, 1),
		                 copy->table->sql, PQcmdTuples(result), copy->rows);
		td_hint(err, "A trigger that tdata could not disable may have dropped the others.");
	}
	PQclear(result);
	td_drain(copy->conn);
	copy->table = NULL;
	return status;
}

void td_copy_in_free(td_copy_in *copy)
{
	if (copy->table && copy->is_open)
		td_drain(copy->conn);
	td_buf_free(&copy->pending);
	td_buf_free(&copy->runs);
}
