#include "format/writer.h"
#include "pg/extract.h"
#include "pg/layout.h"

/* Parts per round trip. Each trip ends by giving back the locks on indexes and sequences. */
#define BATCH 500

static td_order order_for(const td_extract *extract)
{
	const char *encoding = PQparameterStatus(extract->conn, "server_encoding");

	if (!extract->sink)
		return TD_UNORDERED;
	return strcmp(encoding, "UTF8") && strcmp(encoding, "SQL_ASCII") ? TD_ORDERED_VIA_UTF8
	                                                                 : TD_ORDERED;
}

static int send_queries(const td_extract *extract, const td_part *parts, size_t count,
                        td_layout *layouts, td_pool *pool, tdata_error *err)
{
	td_buf sql = {0};
	int status = 0;

	td_buf_adds(&sql, "SAVEPOINT batch;");
	for (size_t i = 0; i < count; i++) {
		td_buf_adds(&sql, "COPY (");
		if (parts[i].relation->kind == TD_SEQUENCE) {
			td_buf_addf(&sql, "SELECT last_value || ', ' || is_called FROM %s",
			            parts[i].relation->sql);
		} else {
			layouts[i] = td_layout_of(pool, parts[i].relation);
			td_add_row_query(&sql, pool, &parts[i], &layouts[i], order_for(extract));
		}
		td_buf_adds(&sql, ") TO STDOUT;");
	}
	td_buf_adds(&sql, "ROLLBACK TO batch; RELEASE batch");
	if (td_pool_check(pool, err) || td_buf_check(&sql, err))
		status = -1;
	else if (!PQsendQuery(extract->conn, sql.data))
		status = td_fail_result(extract->conn, NULL, err);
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

static void write_row(td_buf *out, td_pool *pool, const td_part *part, const td_layout *layout,
                      const char *line, size_t len, bool first)
{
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
static int take_line(const td_extract *extract, td_pool *pool, const td_part *part,
                     const td_layout *layout, const char *line, size_t len, bool first,
                     tdata_error *err)
{
	const td_relation *relation = part->relation;
	td_buf *out = extract->sink ? &extract->sink->pending : NULL;

	if (relation->kind == TD_SEQUENCE) {
		td_tally_sequence(extract->tally, relation->schema, relation->name, line);
		if (out) {
			td_buf_addc(out, '\n');
			td_write_setval(out, relation->schema, relation->name, line);
		}
		return 0;
	}
	if (td_tally_row(extract->tally, relation->sql, line, len, err))
		return -1;
	if (!out)
		return 0;
	write_row(out, pool, part, layout, line, len, first);
	return td_sink_drain(extract->sink, err);
}

static int receive_part(const td_extract *extract, td_pool *pool, const td_part *part,
                        const td_layout *layout, tdata_error *err)
{
	bool first = true;
	char *line;
	int len;

	if (expect(extract->conn, PGRES_COPY_OUT, err))
		return td_at(err, "cannot read %s", part->relation->sql);
	for (; (len = PQgetCopyData(extract->conn, &line, 0)) > 0; first = false) {
		int status;

		line[--len] = '\0';
		status = take_line(extract, pool, part, layout, line, (size_t)len, first, err);
		PQfreemem(line);
		if (status)
			return -1;
	}
	if (len == -1 ? expect(extract->conn, PGRES_COMMAND_OK, err)
	              : td_fail_result(extract->conn, NULL, err))
		return td_at(err, "cannot read %s", part->relation->sql);
	if (extract->sink && !first && layout->columns.count)
		td_buf_adds(&extract->sink->pending, ";\n");
	return 0;
}

static int extract_batch(const td_extract *extract, const td_part *parts, size_t count,
                         tdata_error *err)
{
	td_pool pool = {0};
	td_layout *layouts = td_pool_array(&pool, count, sizeof(*layouts));
	int status =
	    layouts ? send_queries(extract, parts, count, layouts, &pool, err) : td_out_of_memory(err);

	if (!status)
		status = expect(extract->conn, PGRES_COMMAND_OK, err);
	for (size_t i = 0; !status && i < count; i++)
		status = receive_part(extract, &pool, &parts[i], &layouts[i], err);
	if (!status) {
		td_drain(extract->conn);
		status = td_pool_check(&pool, err);
	}
	td_pool_free(&pool);
	return status;
}

int td_extract_parts(const td_extract *extract, const td_selection *selection, td_file_kind file,
                     tdata_error *err)
{
	const td_part *parts = TD_ITEMS(&selection->parts, td_part);
	size_t total = TD_LENGTH(&selection->parts, td_part);

	for (size_t first = 0, count; first < total; first += count ? count : 1) {
		for (count = 0;
		     count < BATCH && first + count < total && parts[first + count].file == file;)
			count++;
		if (count && extract_batch(extract, &parts[first], count, err))
			return -1;
	}
	return 0;
}
