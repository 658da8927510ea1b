#include <inttypes.h>
#include <stdlib.h>

#include "base/sorter.h"
#include "dump/drawn_blocks.h"
#include "dump/survey.h"
#include "format/document.h"
#include "format/format.h"
#include "format/quote.h"
#include "format/writer.h"
#include "queries.h"

/* Parts per round trip. The server surveys one batch while the one before is written. */
#define BATCH 100
/* Up to this many bytes, planning a table's query takes longer than sorting its rows here. */
#define SMALL_TABLE 2000000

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

static void add_copy(td_buf *sql, td_pool *pool, td_reading *reading, bool is_small, td_order order)
{
	const td_relation *relation = reading->part->relation;
	const td_layout *layout = &reading->layout;

	reading->sort_column = is_small ? integer_key_column(layout) : -1;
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

static const td_recorded_file *old_file(const td_extract *extract, const td_reading *reading)
{
	return &extract->recall->files[reading->part->file];
}

static bool must_read(const td_extract *extract, const td_reading *reading)
{
	const td_scanned_table *known = reading->known;

	if (reading->state)
		return false;
	return !known ||
	       (extract->sink && !(old_file(extract, reading)->is_open && known->start.offset));
}

/* A row for each part: the size of a whole table that is to be read, or else NULL. Only a hint, as
 * some engines keep rows elsewhere. */
static PGresult *query_sizes(const td_extract *extract, const td_survey *batch, tdata_error *err)
{
	td_buf oids = {0};
	PGresult *sizes;

	for (size_t i = 0; i < batch->count; i++) {
		const td_reading *reading = &batch->readings[i];

		td_buf_addc(&oids, i ? ',' : '{');
		if (must_read(extract, reading) && is_whole_table(reading->part))
			td_buf_addf(&oids, "%u", reading->part->relation->oid);
		else
			td_buf_adds(&oids, "NULL");
	}
	td_buf_addc(&oids, '}');
	sizes = td_buf_check(&oids, err)
	            ? NULL
	            : td_query(extract->conn, err, td_sql_table_sizes, oids.data, NULL);
	td_buf_free(&oids);
	return sizes;
}

static int send_queries(const td_extract *extract, td_survey *batch, tdata_error *err)
{
	td_order order = order_for(extract);
	PGresult *sizes = NULL;
	td_buf sql = {0};
	int status = 0;

	/* Sizes only decide who sorts. */
	if (order != TD_UNORDERED && !(sizes = query_sizes(extract, batch, err)))
		return -1;
	td_buf_adds(&sql, TD_BATCH_START);
	for (int i = 0; i < (int)batch->count; i++) {
		bool is_small = sizes && !PQgetisnull(sizes, i, 0) &&
		                strtoll(PQgetvalue(sizes, i, 0), NULL, 10) <= SMALL_TABLE;

		if (must_read(extract, &batch->readings[i]))
			add_copy(&sql, &batch->pool, &batch->readings[i], is_small, order);
	}
	td_buf_adds(&sql, TD_BATCH_END);
	if (td_pool_check(&batch->pool, err) || td_buf_check(&sql, err))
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

static void write_row(td_buf *out, td_pool *pool, td_reading *reading, const char *line, size_t len)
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

static void take_sequence(const td_extract *extract, td_pool *pool, const td_reading *reading)
{
	const td_relation *sequence = reading->part->relation;
	const td_block *block = td_find_block(extract->blocks, sequence->oid);
	const char *state = reading->state;

	if (td_is_unused(block, td_parse_sequence_state(state)))
		state = td_pool_printf(pool, "%" PRId64 ", %s", block->before.value,
		                       block->before.is_called ? "true" : "false");
	td_row_hashes_add_sequence(extract->hashes, sequence->schema, sequence->name, state);
	if (extract->sink) {
		td_buf_addc(&extract->sink->pending, '\n');
		td_write_setval(&extract->sink->pending, sequence->schema, sequence->name, state);
	}
}

/* `line` has had its newline replaced by a NUL. */
static int take_line(const td_extract *extract, td_pool *pool, td_reading *reading,
                     const char *line, size_t len, tdata_error *err)
{
	if (td_row_hashes_add_row(extract->hashes, reading->part->relation->sql, line, len, err))
		return -1;
	td_advance_step(extract->log, 0, len);
	if (!extract->sink)
		return 0;
	write_row(&extract->sink->pending, pool, reading, line, len);
	return td_sink_drain(extract->sink, err);
}

static int64_t integer_at(const char *line, int column)
{
	for (; column && (line += strcspn(line, "\t"))[0]; column--)
		line++;
	return strtoll(line, NULL, 10);
}

static int receive_table(const td_extract *extract, td_pool *pool, td_reading *reading,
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

static int recall_table(const td_extract *extract, const td_reading *reading, tdata_error *err)
{
	const td_scanned_table *known = reading->known;
	td_table_hashes hashes = {reading->part->relation->sql, known->rows, known->bytes, known->sum};

	if (td_row_hashes_add_table(extract->hashes, &hashes, err))
		return -1;
	return extract->sink ? td_sink_copy(extract->sink, old_file(extract, reading)->fd, known->start,
	                                    known->end, err)
	                     : 0;
}

static void record_table(const td_extract *extract, const td_reading *reading, td_sink_place start)
{
	const td_table_hashes *hashes =
	    td_row_hashes_find(extract->hashes, reading->part->relation->sql);
	td_scanned_table found = reading->known ? *reading->known : (td_scanned_table){0};

	found.identity = reading->identity;
	found.stamp = reading->stamp;
	if (hashes) {
		found.rows = hashes->rows;
		found.bytes = hashes->bytes;
		found.sum = hashes->sum;
	}
	if (extract->sink) {
		found.start = start;
		found.end = td_sink_tell(extract->sink);
	}
	*reading->entry = found;
}

static int take_parts(const td_extract *extract, td_survey *batch, size_t first, size_t end,
                      tdata_error *err)
{
	td_sorter sorter = {0};
	int status = 0;

	for (size_t i = first; !status && i < end; i++) {
		td_reading *reading = &batch->readings[i];
		td_sink_place start = extract->sink ? td_sink_tell(extract->sink) : (td_sink_place){0};

		if (reading->state)
			take_sequence(extract, &batch->pool, reading);
		else if (must_read(extract, reading))
			status = receive_table(extract, &batch->pool, reading, &sorter, err);
		else
			status = recall_table(extract, reading, err);
		td_advance_step(extract->log, !reading->state, 0);
		if (!status && reading->entry)
			record_table(extract, reading, start);
	}
	td_sorter_free(&sorter);
	return status ? -1 : td_pool_check(&batch->pool, err);
}

/* Takes the parts up to the last that needs the server, and sets `taken` to their number. */
static int read_tables(const td_extract *extract, td_survey *batch, size_t *taken, tdata_error *err)
{
	for (*taken = batch->count; *taken && !must_read(extract, &batch->readings[*taken - 1]);)
		--*taken;
	if (!*taken)
		return 0;
	if (send_queries(extract, batch, err) || expect(extract->conn, PGRES_COMMAND_OK, err) ||
	    take_parts(extract, batch, 0, *taken, err))
		return -1;
	td_drain(extract->conn);
	return 0;
}

/* Starts on the next of the file's parts from `*next` on, if there is one before `end`. */
static int start_batch(const td_extract *extract, td_survey *batch, size_t *next, size_t end,
                       td_file_kind file, tdata_error *err)
{
	const td_part *parts = TD_ITEMS(&extract->selection->parts, td_part);
	size_t first;

	while (*next < end && parts[*next].file != file)
		++*next;
	for (first = *next; *next < end && *next - first < BATCH && parts[*next].file == file;)
		++*next;
	return *next > first ? td_survey_start(batch, extract, first, *next - first, err) : 0;
}

static int extract_range(const td_extract *extract, size_t next, size_t end, td_file_kind file,
                         tdata_error *err)
{
	td_survey batch = {0};
	bool failed = start_batch(extract, &batch, &next, end, file, err);

	while (!failed && batch.count) {
		td_survey following = {0};
		size_t taken;

		failed = td_survey_finish(&batch, extract->conn, err) ||
		         read_tables(extract, &batch, &taken, err) ||
		         start_batch(extract, &following, &next, end, file, err) ||
		         take_parts(extract, &batch, taken, batch.count, err);
		td_survey_free(&batch);
		batch = following;
	}
	td_survey_free(&batch);
	return failed ? -1 : 0;
}

static bool comes_after_cron(const td_part *part, td_file_kind file)
{
	return part->file == file && td_is_table(part->relation) &&
	       strcmp(part->relation->schema, TD_CRON_SCHEMA) > 0;
}

int td_extract_parts(const td_extract *extract, td_file_kind file, tdata_error *err)
{
	const td_part *parts = TD_ITEMS(&extract->selection->parts, td_part);
	size_t total = TD_LENGTH(&extract->selection->parts, td_part), split = 0;

	if (!extract->cron_rows || !extract->cron_rows->len)
		return extract_range(extract, 0, total, file, err);
	while (split < total && !comes_after_cron(&parts[split], file))
		split++;
	if (extract_range(extract, 0, split, file, err))
		return -1;
	td_buf_addbuf(&extract->sink->pending, extract->cron_rows);
	return extract_range(extract, split, total, file, err);
}
