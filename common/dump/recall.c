#include "dump/recall.h"

#include <stdlib.h>

#include "base/hash.h"
#include "queries.h"

void td_recall_free(td_recall *recall)
{
	td_scan_record_free(&recall->last);
	td_scan_record_free(&recall->next);
	for (int i = 0; i < TD_FILE_COUNT; i++)
		td_recorded_file_close(&recall->files[i]);
	free(recall->entries);
	td_buf_free(&recall->written);
	*recall = (td_recall){0};
}

/* Another release may spell the same schema or rows differently, so its stamps are not ours. */
static int read_horizon(td_recall *recall, PGconn *conn, tdata_error *err)
{
	PGresult *result = td_query(conn, err, td_sql_horizon, NULL);
	struct td_scan_head *head = &recall->next.head;

	if (!result)
		return -1;
	head->run = td_hash_text(td_hash_text(TD_HASH_START, TDATA_VERSION), td_queries_checksum);
	head->run = td_hash_text(head->run, PQgetvalue(result, 0, 0));
	recall->ids_are_unique = td_value_true(result, 0, 1);
	head->horizon = strtoull(PQgetvalue(result, 0, 2), NULL, 10);
	recall->oldest_age = strtoll(PQgetvalue(result, 0, 3), NULL, 10);
	PQclear(result);
	return 0;
}

static int read_catalog_versions(uint64_t *versions, PGconn *conn, tdata_error *err)
{
	td_buf sql = {0};
	bool failed = td_query_text(conn, td_sql_catalog_stamp, NULL, "", &sql, err) < 0 ||
	              td_query_hash(conn, td_buf_str(&sql), NULL, versions, err);

	td_buf_free(&sql);
	return failed ? -1 : 0;
}

int td_recall_start(td_recall *recall, PGconn *conn, const td_properties *properties,
                    const char *root, uint64_t *stamp, tdata_error *err)
{
	struct td_scan_head *last = &recall->last.head, *next = &recall->next.head;

	if (read_horizon(recall, conn, err))
		return -1;
	next->database = properties->database.oid;
	if (root && recall->ids_are_unique)
		td_scan_record_read(&recall->last, root, next->database);
	memcpy(next->files, last->files, sizeof(next->files));
	recall->has_same_horizon =
	    next->horizon && next->horizon == last->horizon && next->run == last->run;
	if (recall->has_same_horizon)
		next->catalog_versions = last->catalog_versions;
	else if (read_catalog_versions(&next->catalog_versions, conn, err))
		return -1;
	*stamp = td_hash_number(next->run, next->catalog_versions);
	*stamp = td_hash_list(td_hash_text(*stamp, properties->usual_owner), &properties->header);
	next->schema = td_hash_list(*stamp, &properties->settings);
	recall->has_same_schema = last->schema == next->schema;
	if (recall->has_same_schema)
		td_buf_addbuf(&recall->next.answers, &recall->last.answers);
	else
		td_buf_reset(&recall->last.tables);
	return 0;
}

static int find_written(td_buf *written, PGconn *conn, tdata_error *err)
{
	PGresult *result = td_query(conn, err, td_sql_written_tables, NULL);

	if (!result)
		return -1;
	td_buf_reset(written);
	for (int i = 0; i < PQntuples(result); i++) {
		int64_t oid = strtoll(PQgetvalue(result, i, 0), NULL, 10);

		TD_PUSH(written, oid);
	}
	PQclear(result);
	return td_buf_check(written, err);
}

int td_recall_prepare(td_recall *recall, PGconn *conn, size_t parts, bool may_have_written,
                      tdata_error *err)
{
	if (!recall->entries && !(recall->entries = calloc(parts + 1, sizeof(td_scanned_table))))
		return td_out_of_memory(err);
	recall->entry_count = parts;
	if (td_query_hash(conn, "SHOW search_path", NULL, &recall->search_path, err))
		return -1;
	return may_have_written ? find_written(&recall->written, conn, err) : 0;
}

int td_recall_note_file(td_recall *recall, td_file_kind file, const td_sink *sink, tdata_error *err)
{
	recall->next.head.files[file].digest = sink->fd < 0 || sink->zip ? 0 : td_digest_fd(sink->fd);
	recall->next.head.files[file].hash = sink->hash;
	if (td_recorded_file_close(&recall->files[file]))
		return 0;
	td_fail(err, "%s was changed during the dump", sink->name);
	return td_hint(err, "Try again.");
}

void td_recall_save(td_recall *recall, const char *root, uint64_t committed)
{
	td_scan_record *next = &recall->next;

	/* With any other id, a transaction that we have not seen came before the caller's. */
	if (committed && committed == next->head.horizon)
		next->head.horizon++;
	else if (committed || recall->written.len)
		next->head.horizon = 0;
	td_buf_reset(&next->tables);
	for (size_t i = 0; i < recall->entry_count; i++)
		if (recall->entries[i].identity)
			TD_PUSH(&next->tables, recall->entries[i]);
	td_scan_record_write(next, root);
}
