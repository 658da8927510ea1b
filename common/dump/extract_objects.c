/* The parts of a data file that are not rows: large objects, and views to populate. */
#include <stdio.h>

#include "dump/extract.h"
#include "format/quote.h"
#include "queries.h"

/* Bytes of a large object on one line. */
#define CHUNK 262144

/* Emits the statement in `sql`, and resets it. */
static int emit(const td_extract *extract, td_buf *sql, bool first, tdata_error *err)
{
	if (td_buf_check(sql, err))
		return -1;
	td_row_hashes_add_statement(extract->hashes, sql->data, sql->len);
	if (extract->sink)
		td_buf_addf(&extract->sink->pending, "%s%s;\n", first ? "\n" : "", sql->data);
	td_buf_reset(sql);
	return extract->sink ? td_sink_drain(extract->sink, err) : 0;
}

static int emit_contents(const td_extract *extract, const char *oid, td_buf *sql, tdata_error *err)
{
	for (long long offset = 0;; offset += CHUNK) {
		char query[128];
		PGresult *chunk;
		int len;

		snprintf(query, sizeof(query), "SELECT encode(lo_get(%s, %lld, %d), 'hex')", oid, offset,
		         CHUNK);
		chunk = td_query(extract->conn, err, query, NULL);
		if (!chunk)
			return -1;
		len = PQgetlength(chunk, 0, 0) / 2;
		if (!offset)
			td_buf_addf(sql, "SELECT pg_catalog.lo_from_bytea(%s", oid);
		else if (len)
			td_buf_addf(sql, "SELECT pg_catalog.lo_put(%s, %lld", oid, offset);
		if (sql->len)
			td_buf_addf(sql, ", E'\\\\x%s')", PQgetvalue(chunk, 0, 0));
		PQclear(chunk);
		if ((sql->len || sql->failed) && emit(extract, sql, !offset, err))
			return -1;
		if (len < CHUNK)
			return 0;
	}
}

static int emit_large_object(const td_extract *extract, const PGresult *list, int row, td_buf *sql,
                             tdata_error *err)
{
	const char *oid = PQgetvalue(list, row, 0);
	bool is_new = !row || strcmp(oid, PQgetvalue(list, row - 1, 0)) != 0;

	if (is_new && emit_contents(extract, oid, sql, err))
		return -1;
	if (is_new && !PQgetisnull(list, row, 1)) {
		td_buf_addf(sql, "COMMENT ON LARGE OBJECT %s IS ", oid);
		td_add_literal(sql, PQgetvalue(list, row, 1));
		if (emit(extract, sql, false, err))
			return -1;
	}
	if (PQgetisnull(list, row, 2))
		return 0;
	td_buf_addf(sql, "GRANT %s ON LARGE OBJECT %s TO ", PQgetvalue(list, row, 2), oid);
	if (PQgetisnull(list, row, 3))
		td_buf_adds(sql, "PUBLIC");
	else
		td_add_identifier(sql, PQgetvalue(list, row, 3));
	td_buf_adds(sql, td_value_true(list, row, 4) ? " WITH GRANT OPTION" : "");
	return emit(extract, sql, false, err);
}

int td_extract_large_objects(const td_extract *extract, tdata_error *err)
{
	PGresult *list = td_query(extract->conn, err, td_sql_large_objects, NULL);
	int status = list ? 0 : -1;
	td_buf sql = {0};

	for (int row = 0; !status && row < PQntuples(list); row++)
		status = emit_large_object(extract, list, row, &sql, err);
	td_buf_free(&sql);
	PQclear(list);
	return status;
}

static bool has_materialized_views(const td_catalog *catalog)
{
	for (size_t i = 0; i < catalog->count; i++)
		if (catalog->relations[i].kind == TD_MATERIALIZED_VIEW)
			return true;
	return false;
}

int td_extract_views(const td_extract *extract, const td_catalog *catalog, tdata_error *err)
{
	PGresult *views;
	td_buf sql = {0};
	bool first = true;
	int status = 0;

	if (!has_materialized_views(catalog))
		return 0;
	if (!(views = td_query(extract->conn, err, td_sql_materialized_views, NULL)))
		return -1;
	for (int row = 0; !status && row < PQntuples(views); row++) {
		const td_relation *view = td_catalog_find_oid(catalog, PQgetvalue(views, row, 0));

		if (view && !view->in_extension && td_value_true(views, row, 1)) {
			td_buf_addf(&sql, "REFRESH MATERIALIZED VIEW %s", view->sql);
			status = emit(extract, &sql, first, err);
			first = false;
		}
	}
	td_buf_free(&sql);
	PQclear(views);
	return status;
}
