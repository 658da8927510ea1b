#include "dump/survey.h"

#include <inttypes.h>

#include "base/hash.h"

/* Below this, reading a table takes less time than planning the query for its stamp. */
#define FEW_ROWS 50

void td_survey_free(td_survey *survey)
{
	td_pool_free(&survey->pool);
	*survey = (td_survey){0};
}

/* The user's SQL may read anything, and only the heap is known to keep versions as we expect. */
static bool follows_from_row_versions(const td_part *part)
{
	for (size_t i = 0; i < part->leaf_count; i++)
		if (!part->leaves[i]->is_heap || part->leaves[i]->in_extension)
			return false;
	return part->all_leaves && !part->relation->in_extension && !part->filter &&
	       !part->replacements;
}

static bool is_written(const td_recall *recall, const td_part *part)
{
	for (size_t i = 0; i < part->leaf_count; i++)
		if (td_buf_find(&recall->written, &(int64_t){part->leaves[i]->oid}, sizeof(int64_t),
		                td_compare_ids))
			return true;
	return false;
}

/* What decides a table's text, apart from its rows and the catalog. */
static uint64_t identity_of(const td_recall *recall, const td_reading *reading)
{
	const td_part *part = reading->part;
	uint64_t hash = td_hash_number(recall->search_path, part->relation->oid);

	hash = td_hash_list(td_hash_number(hash, (uint64_t)part->file), &reading->layout.columns);
	return td_hash_list(td_hash_text(hash, ""), &part->shared_columns);
}

static void look_up(const td_recall *recall, td_reading *reading, td_scanned_table *entry)
{
	bool is_current = true;

	reading->entry = entry;
	reading->identity = identity_of(recall, reading);
	reading->known = entry;
	if (entry->identity != reading->identity) {
		reading->known = td_scan_record_find(&recall->last, reading->identity);
		is_current = recall->has_same_horizon;
	}
	if (is_written(recall, reading->part))
		reading->known = NULL;
	if (reading->known && is_current)
		reading->stamp = reading->known->stamp;
	else if (reading->known && reading->known->rows < FEW_ROWS)
		reading->known = NULL;
	else
		reading->wants_stamp = true;
}

/* age() is the one cheap way from an id to a number. It counts from a point that varies. */
static void add_stamp_query(td_buf *sql, const td_recall *recall, const td_relation *table)
{
	td_buf_addf(sql,
	            "%s ((SELECT pg_catalog.sum(pg_catalog.hashtidextended(ctid, "
	            "pg_catalog.age(xmin) - '%" PRId64 "'::int8)) FROM %s%s))",
	            sql->len ? "," : "VALUES", recall->oldest_age,
	            table->kind == TD_TABLE ? "ONLY " : "", table->sql);
}

int td_survey_start(td_survey *survey, const td_extract *extract, size_t first, size_t count,
                    tdata_error *err)
{
	const td_part *parts = TD_ITEMS(&extract->selection->parts, td_part);
	td_buf sequences = {0}, stamps = {0}, sql = {0};
	const td_recall *recall = extract->recall;
	int status = 0;

	if (!(survey->readings = td_pool_array(&survey->pool, count, sizeof(td_reading))))
		return td_out_of_memory(err);
	survey->count = count;
	for (size_t i = 0; i < count; i++) {
		td_reading *reading = &survey->readings[i];
		const td_relation *relation = parts[first + i].relation;

		reading->part = &parts[first + i];
		if (relation->kind == TD_SEQUENCE) {
			td_buf_addf(&sequences, "SELECT last_value, is_called FROM %s;", relation->sql);
			continue;
		}
		reading->layout = td_layout_of(&survey->pool, relation);
		if (recall && follows_from_row_versions(reading->part))
			look_up(recall, reading, &recall->entries[first + i]);
		if (recall && reading->wants_stamp)
			add_stamp_query(&stamps, recall, relation);
	}
	survey->is_sent = sequences.len || stamps.len;
	td_buf_adds(&sql, TD_BATCH_START);
	td_buf_addbuf(&sql, &sequences);
	td_buf_addbuf(&sql, &stamps);
	td_buf_adds(&sql, ";" TD_BATCH_END);
	if (td_pool_check(&survey->pool, err) || td_buf_check(&sql, err))
		status = -1;
	else if (survey->is_sent && !PQsendQuery(extract->conn, sql.data))
		status = td_fail_result(extract->conn, NULL, err);
	td_buf_free(&sequences);
	td_buf_free(&stamps);
	td_buf_free(&sql);
	return status;
}

/* Passes over the answers of commands. */
static PGresult *next_rows(PGconn *conn, tdata_error *err)
{
	PGresult *result;

	while (PQresultStatus(result = PQgetResult(conn)) == PGRES_COMMAND_OK)
		PQclear(result);
	if (PQresultStatus(result) == PGRES_TUPLES_OK && PQntuples(result))
		return result;
	td_fail_result(conn, result, err);
	PQclear(result);
	return NULL;
}

static int take_states(td_survey *survey, PGconn *conn, tdata_error *err)
{
	for (size_t i = 0; i < survey->count; i++) {
		td_reading *reading = &survey->readings[i];
		PGresult *state;

		if (reading->part->relation->kind != TD_SEQUENCE)
			continue;
		if (!(state = next_rows(conn, err)))
			return td_at(err, "cannot read %s", reading->part->relation->sql);
		reading->state = td_pool_printf(&survey->pool, "%s, %s", PQgetvalue(state, 0, 0),
		                                td_value_true(state, 0, 1) ? "true" : "false");
		PQclear(state);
	}
	return td_pool_check(&survey->pool, err);
}

static int take_stamps(td_survey *survey, PGconn *conn, tdata_error *err)
{
	PGresult *stamps = NULL;
	int row = 0;

	for (size_t i = 0; i < survey->count; i++) {
		td_reading *reading = &survey->readings[i];

		if (!reading->wants_stamp)
			continue;
		if (!stamps && !(stamps = next_rows(conn, err)))
			return td_at(err, "cannot read the tables");
		reading->stamp = td_hash_text(TD_HASH_START, PQgetvalue(stamps, row++, 0));
		if (reading->known && reading->known->stamp != reading->stamp)
			reading->known = NULL;
	}
	PQclear(stamps);
	return 0;
}

int td_survey_finish(td_survey *survey, PGconn *conn, tdata_error *err)
{
	if (take_states(survey, conn, err) || take_stamps(survey, conn, err))
		return -1;
	if (survey->is_sent)
		td_drain(conn);
	return 0;
}
