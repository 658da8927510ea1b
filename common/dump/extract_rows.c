#include <inttypes.h>
#include <stdlib.h>

#include "base/sorter.h"
#include "dump/drawn_blocks.h"
#include "dump/extract.h"
#include "dump/layout.h"
#include "format/document.h"
#include "format/format.h"
#include "format/quote.h"
#include "format/writer.h"
#include "queries.h"

/* Parts per round trip. Each trip ends by giving back the locks on indexes and sequences. */
#define BATCH 500
/* Up to this many bytes, planning a table's query takes longer than sorting its rows here. */
#define SMALL_TABLE 2000000

/* How one part is read. */
struct reading {
	const td_part *part;
	td_layout layout;
	bool has_begun;
	int sort_column; /* the integer key's place, if the rows come unsorted; else -1 */
};

static td_order order_for(const td_extract *extract)
{
	const char *encoding = PQparameterStatus(extract->conn, "server_encoding");

	if (!extract->sink)
		return TD_UNORDERED;
	return strcmp(encoding, "UTF8") && strcmp(encoding, "SQL_ASCII") ? TD_ORDERED_VIA_UTF8
	                                                                 : TD_ORDERED;
}

static bool is_whole_table(const td_part *part)
{
	return part->relation->kind == TD_TABLE && !part->relation->in_extension && !part->filter &&
	       !part->replacements;
}

/* Only a primary key is sure to hold no NULL: another's NOT NULL may be NOT VALID. */
static int integer_key_column(const td_layout *layout)
{
	int column;

	if (!layout->key || layout->key->kind != 'p' || layout->key->columns.count != 1)
		return -1;
	column = td_position_of(&layout->columns, layout->key->columns.items[0]);
	return column >= 0 && layout->kinds[column] == TD_INTEGER_COLUMN ? column : -1;
}

static void add_copy(td_buf *sql, td_pool *pool, struct reading *reading, bool is_small,
                     td_order order)
{
	const td_relation *relation = reading->part->relation;
	td_layout *layout = &reading->layout;

	reading->sort_column = -1;
	if (relation->kind == TD_SEQUENCE) {
		td_buf_addf(sql, "COPY (SELECT last_value || ', ' || is_called FROM %s) TO STDOUT;",
		            relation->sql);
		return;
	}
	*layout = td_layout_of(pool, relation);
	if (is_small)
		reading->sort_column = integer_key_column(layout);
	if (is_whole_table(reading->part) && layout->columns.count &&
	    (order == TD_UNORDERED || reading->sort_column >= 0)) {
		td_buf_addf(sql, "COPY %s (", relation->sql);
		td_add_identifiers(sql, &layout->columns);
	} else {
		td_buf_adds(sql, "COPY (");
		td_add_row_query(sql, pool, reading->part, layout, order);
	}
	td_buf_adds(sql, ") TO STDOUT;");
}

/* A row for each part: a whole table's size, or else NULL. Only a hint, as some engines keep rows
 * elsewhere. */
static PGresult *query_sizes(PGconn *conn, const td_part *parts, size_t count, tdata_error *err)
{
	td_buf oids = {0};
	PGresult *sizes;

	for (size_t i = 0; i < count; i++) {
		td_buf_addc(&oids, i ? ',' : '{');
		if (is_whole_table(&parts[i]))
			td_buf_addf(&oids, "%u", parts[i].relation->oid);
		else
			td_buf_adds(&oids, "NULL");
	}
	td_buf_addc(&oids, '}');
	sizes =
	    td_buf_check(&oids, err) ? NULL : td_query(conn, err, td_sql_table_sizes, oids.data, NULL);
	td_buf_free(&oids);
	return sizes;
}

static int send_queries(const td_extract *extract, const td_part *parts, size_t count,
                        struct reading *readings, td_pool *pool, tdata_error *err)
{
	td_order order = order_for(extract);
	PGresult *sizes = NULL;
	td_buf sql = {0};
	int status = 0;

	/* Sizes only decide who sorts. */
	if (order != TD_UNORDERED && !(sizes = query_sizes(extract->conn, parts, count, err)))
		return -1;
	td_buf_adds(&sql, "SAVEPOINT batch;");
	for (int i = 0; i < (int)count; i++) {
		bool is_small = sizes && !PQgetisnull(sizes, i, 0) &&
		                strtoll(PQgetvalue(sizes, i, 0), NULL, 10) <= SMALL_TABLE;

		readings[i].part = &parts[i];
		add_copy(&sql, pool, &readings[i], is_small, order);
	}
	td_buf_adds(&sql, "ROLLBACK TO batch; RELEASE batch");
	if (td_pool_check(pool, err) || td_buf_check(&sql, err))
		status = -1;
	else if (!PQsendQuery(extract->conn, sql.data))
		status = td_fail_result(extract->conn, NULL, err);
	PQclear(sizes);
	td_buf_free(&sql);
	return status;
}

static int expect(PGconn *conn, ExecStatusType expected, tdata_error *err)
{
	PGresult *result = PQgetResult(conn);
	int status = PQresultStatus(result) == expected ? 0 : td_fail_result(conn, result, err);

	PQclear(result);
	return status;
}

static void write_row(td_buf *out, td_pool *pool, struct reading *reading, const char *line,
                      size_t len)
{
	const td_layout *layout = &reading->layout;
	const td_part *part = reading->part;
	bool first = !reading->has_begun;

	reading->has_begun = true;
	if (first)
		td_buf_addc(out, '\n');
	if (!layout->columns.count) {
		td_write_default_row(out, part->relation->sql);
		return;
	}
	if (first) {
		td_add_notes(out, pool, part, layout);
		td_write_head(out, part->relation->sql, &layout->columns, layout->overriding);
		td_buf_addc(out, '\n');
	}
	td_write_row_start(out, first);
	td_write_values(out, line, len, layout->kinds);
	td_buf_addc(out, '\n');
}

/* `line` has had its newline replaced by a NUL. */
static int take_line(const td_extract *extract, td_pool *pool, struct reading *reading,
                     const char *line, size_t len, tdata_error *err)
{
	const td_relation *relation = reading->part->relation;
	td_buf *out = extract->sink ? &extract->sink->pending : NULL;

	if (relation->kind == TD_SEQUENCE) {
		const td_block *block = td_find_block(extract->blocks, relation->oid);

		if (td_is_unused(block, td_parse_sequence_state(line)))
			line = td_pool_printf(pool, "%" PRId64 ", %s", block->before.value,
			                      block->before.is_called ? "true" : "false");
		td_row_hashes_add_sequence(extract->hashes, relation->schema, relation->name, line);
		if (out) {
			td_buf_addc(out, '\n');
			td_write_setval(out, relation->schema, relation->name, line);
		}
		return 0;
	}
	if (td_row_hashes_add_row(extract->hashes, relation->sql, line, len, err))
		return -1;
	if (!out)
		return 0;
	write_row(out, pool, reading, line, len);
	return td_sink_drain(extract->sink, err);
}

static int64_t integer_at(const char *line, int column)
{
	for (; column && (line += strcspn(line, "\t"))[0]; column--)
		line++;
	return strtoll(line, NULL, 10);
}

static int receive_part(const td_extract *extract, td_pool *pool, struct reading *reading,
                        td_sorter *sorter, tdata_error *err)
{
	const char *name = reading->part->relation->sql, *sorted;
	size_t sorted_len;
	int len, status;
	char *line;

	if (expect(extract->conn, PGRES_COPY_OUT, err))
		return td_at(err, "cannot read %s", name);
	while ((len = PQgetCopyData(extract->conn, &line, 0)) > 0) {
		line[--len] = '\0';
		status = reading->sort_column < 0
		             ? take_line(extract, pool, reading, line, (size_t)len, err)
		             : td_sorter_add(sorter, integer_at(line, reading->sort_column), line,
		                             (size_t)len, err);
		PQfreemem(line);
		if (status)
			return -1;
	}
	if (len == -1 ? expect(extract->conn, PGRES_COMMAND_OK, err)
	              : td_fail_result(extract->conn, NULL, err))
		return td_at(err, "cannot read %s", name);
	while ((status = td_sorter_next(sorter, &sorted, &sorted_len, err)) > 0)
		if (take_line(extract, pool, reading, sorted, sorted_len, err))
			return -1;
	if (reading->has_begun && reading->layout.columns.count)
		td_buf_adds(&extract->sink->pending, ";\n");
	return status;
}

static int extract_batch(const td_extract *extract, const td_part *parts, size_t count,
                         tdata_error *err)
{
	td_pool pool = {0};
	td_sorter sorter = {0};
	struct reading *readings = td_pool_array(&pool, count, sizeof(*readings));
	int status = readings ? send_queries(extract, parts, count, readings, &pool, err)
	                      : td_out_of_memory(err);

	if (!status)
		status = expect(extract->conn, PGRES_COMMAND_OK, err);
	for (size_t i = 0; !status && i < count; i++)
		status = receive_part(extract, &pool, &readings[i], &sorter, err);
	if (!status) {
		td_drain(extract->conn);
		status = td_pool_check(&pool, err);
	}
	td_sorter_free(&sorter);
	td_pool_free(&pool);
	return status;
}

static int extract_range(const td_extract *extract, const td_part *parts, size_t total,
                         td_file_kind file, tdata_error *err)
{
	for (size_t first = 0, count; first < total; first += count ? count : 1) {
		for (count = 0;
		     count < BATCH && first + count < total && parts[first + count].file == file;)
			count++;
		if (count && extract_batch(extract, &parts[first], count, err))
			return -1;
	}
	return 0;
}

static bool comes_after_cron(const td_part *part, td_file_kind file)
{
	return part->file == file && td_is_table(part->relation) &&
	       strcmp(part->relation->schema, TD_CRON_SCHEMA) > 0;
}

int td_extract_parts(const td_extract *extract, const td_selection *selection, td_file_kind file,
                     tdata_error *err)
{
	const td_part *parts = TD_ITEMS(&selection->parts, td_part);
	size_t total = TD_LENGTH(&selection->parts, td_part), split = 0;

	if (!extract->cron_rows || !extract->cron_rows->len)
		return extract_range(extract, parts, total, file, err);
	while (split < total && !comes_after_cron(&parts[split], file))
		split++;
	if (extract_range(extract, parts, split, file, err))
		return -1;
	td_buf_addbuf(&extract->sink->pending, extract->cron_rows);
	return split < total ? extract_range(extract, parts + split, total - split, file, err) : 0;
}
