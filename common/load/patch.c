#include "load/patch.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/hash.h"
#include "format/quote.h"

/* Of one table: 12 MB of struct row. */
#define MOST_COMPARED 500000
/* Below this many writes, even a rebuild that makes fewer is not worth stopping the application. */
#define FEW_WRITES 100000
#define DELETES_AT_ONCE 10000

struct row {
	uint64_t hash; /* first, as they are sorted by it */
	Oid table;
	uint32_t block;
	uint32_t kept; /* in the first of equal rows: how many of them the file has too */
	uint16_t offset;
};

struct comparison {
	td_patch *patch;
	const td_relation *table;
	td_buf rows;
	uint64_t kept;
};

int td_patch_check(const td_relation *table, const td_listed_table *listed, tdata_error *err)
{
	size_t writable = 0;
	bool fits;

	if (!table || !td_is_table(table) || table->parent)
		return td_fail(err, "%s is no table of its own", listed->sql);
	for (size_t i = 0; i < table->column_count; i++)
		writable += !table->columns[i].generated;
	fits = writable == listed->columns.count;
	for (size_t i = 0; fits && i < listed->columns.count; i++) {
		const td_column *column = td_find_column(table, listed->columns.items[i]);

		fits =
		    column && !column->generated && (!listed->needs[i] || listed->needs[i] == column->kind);
	}
	return fits ? 0 : td_fail(err, "the rows of %s are not as tdump would write them", listed->sql);
}

static int expect(PGconn *conn, PGresult *result, ExecStatusType expected, tdata_error *err)
{
	int status = PQresultStatus(result) == expected ? 0 : td_fail_result(conn, result, err);

	PQclear(result);
	return status;
}

static int copy_out(PGconn *conn, const td_buf *sql, td_line_fn handler, void *context,
                    tdata_error *err)
{
	int status, len;
	char *line;

	if (td_buf_check(sql, err) || expect(conn, PQexec(conn, sql->data), PGRES_COPY_OUT, err))
		return -1;
	for (status = 0; !status && (len = PQgetCopyData(conn, &line, 0)) > 0; PQfreemem(line))
		status = handler(line, (size_t)len - 1, context, err);
	if (!status)
		status = expect(conn, PQgetResult(conn), PGRES_COMMAND_OK, err);
	td_drain(conn);
	return status;
}

static int copy_in(td_patch *patch, const td_listed_table *listed, td_line_fn handler,
                   void *context, tdata_error *err)
{
	PGconn *conn = patch->conn;
	td_buf sql = {0};
	int status;

	td_advance_step(patch->log, 1, 0);
	td_buf_addf(&sql, listed->columns.count ? "COPY %s (" : "COPY %s", listed->sql);
	td_add_identifiers(&sql, &listed->columns);
	td_buf_adds(&sql, listed->columns.count ? ") FROM STDIN" : " FROM STDIN");
	status =
	    td_buf_check(&sql, err) ? -1 : expect(conn, PQexec(conn, sql.data), PGRES_COPY_IN, err);
	td_buf_free(&sql);
	if (status)
		return -1;
	status = td_inventory_rows(patch->inventory, listed, handler, context, err);
	PQputCopyEnd(conn, status ? "given up" : NULL);
	if (!status)
		status = expect(conn, PQgetResult(conn), PGRES_COMMAND_OK, err);
	td_drain(conn);
	return status;
}

static int send_row(const char *line, size_t len, void *context, tdata_error *err)
{
	td_patch *patch = context;

	patch->added++;
	td_advance_step(patch->log, 0, len);
	return PQputCopyData(patch->conn, line, (int)len + 1) > 0
	           ? 0
	           : td_fail_result(patch->conn, NULL, err);
}

static int check_cost(const td_patch *patch, uint64_t more, tdata_error *err)
{
	uint64_t writes = patch->removed + patch->added + more;

	if (writes > FEW_WRITES && writes > patch->inventory->rows / 2)
		return td_fail(err, "most rows have changed");
	return 0;
}

/* "OID\t(BLOCK,OFFSET)\tVALUES" */
static int take_present(const char *line, size_t len, void *context, tdata_error *err)
{
	struct comparison *comparison = context;
	struct row row = {0};
	char *at;

	if (TD_LENGTH(&comparison->rows, struct row) == MOST_COMPARED)
		return td_fail(err, "%s has too many rows to compare in memory", comparison->table->sql);
	row.table = (Oid)strtoul(line, &at, 10);
	row.block = (uint32_t)strtoul(at + 2, &at, 10);
	row.offset = (uint16_t)strtoul(at + 1, &at, 10);
	at += at[1] == '\t' ? 2 : 1;
	row.hash = td_row_hash(at, len - (size_t)(at - line));
	TD_PUSH(&comparison->rows, row);
	return td_buf_check(&comparison->rows, err);
}

static struct row *first_equal(const struct comparison *comparison, const char *line, size_t len)
{
	return td_buf_find(&comparison->rows, &(struct row){td_row_hash(line, len)}, sizeof(struct row),
	                   td_compare_hashes);
}

static int keep_listed(const char *line, size_t len, void *context, tdata_error *err)
{
	struct comparison *comparison = context;
	struct row *first = first_equal(comparison, line, len);
	const struct row *end =
	    TD_ITEMS(&comparison->rows, struct row) + TD_LENGTH(&comparison->rows, struct row);

	(void)err;
	if (first && first + first->kept < end && first[first->kept].hash == first->hash) {
		first->kept++;
		comparison->kept++;
	}
	return 0;
}

/* Counts the kept rows down again. */
static int send_unless_kept(const char *line, size_t len, void *context, tdata_error *err)
{
	struct comparison *comparison = context;
	struct row *first = first_equal(comparison, line, len);

	if (!first || !first->kept)
		return send_row(line, len, comparison->patch, err);
	first->kept--;
	return 0;
}

static int delete_listed(td_patch *patch, td_buf *places, tdata_error *err)
{
	int status = td_buf_check(places, err);

	if (!status && places->len)
		status = td_execf(patch->conn, err,
		                  "SELECT tdata.write(ARRAY[t::regclass], pg_catalog.format("
		                  "'DELETE FROM ONLY %%s WHERE ctid = ANY (%%L)', t::regclass, "
		                  "pg_catalog.array_agg(place::tid)))"
		                  " FROM (VALUES %s) AS places (t, place) GROUP BY t",
		                  places->data);
	td_buf_reset(places);
	return status;
}

static int delete_unkept(const struct comparison *comparison, tdata_error *err)
{
	td_patch *patch = comparison->patch;
	const struct row *first = NULL;
	td_buf places = {0};
	int status = 0;

	TD_EACH (const struct row, row, &comparison->rows) {
		if (!first || first->hash != row->hash)
			first = row;
		if (status || row < first + first->kept)
			continue;
		td_buf_separate(&places, ",");
		td_buf_addf(&places, "(%u::oid,'(%" PRIu32 ",%u)')", row->table, row->block, row->offset);
		if (++patch->removed % DELETES_AT_ONCE == 0)
			status = delete_listed(patch, &places, err);
	}
	if (!status)
		status = delete_listed(patch, &places, err);
	td_buf_free(&places);
	return status;
}

static int compare(struct comparison *comparison, const td_list *columns,
                   const td_listed_table *listed, tdata_error *err)
{
	const td_relation *table = comparison->table;
	td_buf sql = {0};
	int status;

	td_buf_adds(&sql,
	            columns->count ? "COPY (SELECT tableoid, ctid, " : "COPY (SELECT tableoid, ctid");
	td_add_identifiers(&sql, columns);
	td_buf_addf(&sql, " FROM %s%s) TO STDOUT", table->kind == TD_TABLE ? "ONLY " : "", table->sql);
	status = copy_out(comparison->patch->conn, &sql, take_present, comparison, err);
	td_buf_free(&sql);
	td_buf_sort(&comparison->rows, sizeof(struct row), td_compare_hashes);
	if (status || !listed)
		return status;
	return td_inventory_rows(comparison->patch->inventory, listed, keep_listed, comparison, err);
}

int td_patch_rows(td_patch *patch, const td_relation *table, const td_list *columns,
                  const td_listed_table *listed, tdata_error *err)
{
	struct comparison comparison = {patch, table};
	bool failed = compare(&comparison, columns, listed, err);
	uint64_t surplus = TD_LENGTH(&comparison.rows, struct row) - comparison.kept;
	uint64_t missing = (listed ? listed->rows : 0) - comparison.kept;

	failed = failed || check_cost(patch, surplus + missing, err) ||
	         delete_unkept(&comparison, err) ||
	         (listed && missing && copy_in(patch, listed, send_unless_kept, &comparison, err));
	td_buf_free(&comparison.rows);
	return failed ? -1 : surplus || missing;
}

int td_patch_table(td_patch *patch, const td_relation *table, const td_listed_table *listed,
                   tdata_error *err)
{
	if (check_cost(patch, listed ? listed->rows : 0, err) ||
	    td_execf(
	        patch->conn, err,
	        "SELECT tdata.empty(ARRAY(SELECT rel FROM tdata.tables WHERE root = %u::regclass))",
	        table->oid))
		return -1;
	return listed ? copy_in(patch, listed, send_row, patch, err) : 0;
}
