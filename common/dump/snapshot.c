#include "dump/snapshot.h"

#include "base/hash.h"
#include "dump/drawn_blocks.h"
#include "dump/extract.h"
#include "dump/filter.h"
#include "format/writer.h"
#include "queries.h"

#define MOST_ATTEMPTS 5

/* Reads its properties and the record of id blocks, and refuses a test database. */
static int look_at_database(td_snapshot *snapshot, const td_config *config, tdata_error *err)
{
	PGconn *conn = snapshot->conn;
	int found = td_properties_read(&snapshot->properties, conn, config, err) ||
	                    td_parse_blocks(&snapshot->blocks, snapshot->properties.database.comment,
	                                    config->root, err)
	                ? -1
	                : td_ask(conn, "SELECT to_regnamespace('tdata') IS NOT NULL", NULL, err);

	if (found <= 0)
		return found;
	td_fail(err, "database \"%s\" has a schema named tdata, which is reserved for test databases",
	        PQdb(conn));
	return td_hint(err, "Dump the sandbox instead. If the schema is your own, rename it.");
}

static int lock_tables(const td_snapshot *snapshot, tdata_error *err)
{
	const td_part *parts = TD_ITEMS(&snapshot->selection.parts, td_part);
	td_buf sql = {0};
	int status;

	if (!snapshot->in_transaction && td_exec(snapshot->conn, "SAVEPOINT locks", err))
		return -1;
	for (size_t i = 0; i < TD_LENGTH(&snapshot->selection.parts, td_part); i++)
		for (size_t j = 0; j < parts[i].leaf_count; j++)
			td_buf_addf(&sql, "%s ONLY %s", sql.len ? "," : "LOCK TABLE", parts[i].leaves[j]->sql);
	if (sql.len)
		td_buf_adds(&sql, " IN ACCESS SHARE MODE");
	status = td_exec_buf(snapshot->conn, &sql, err);
	td_buf_free(&sql);
	return status;
}

static int export_snapshot(const td_snapshot *snapshot, tdata_error *err)
{
	td_buf name = {0};
	int status = 0;

	if (snapshot->on_export && !td_snapshot_has_known_schema(snapshot))
		status =
		    td_query_text(snapshot->conn, "SELECT pg_export_snapshot()", NULL, "", &name, err) < 0
		        ? -1
		        : snapshot->on_export(td_buf_str(&name), snapshot->context, err);
	td_buf_free(&name);
	return status;
}

static int read_stamp(td_snapshot *snapshot, const td_config *config, tdata_error *err)
{
	bool recalls = snapshot->keeps_record && !snapshot->ignores_last;
	uint64_t stamp;

	if (td_recall_start(&snapshot->recall, snapshot->conn, &snapshot->properties,
	                    recalls ? config->root : NULL, &stamp, err))
		return -1;
	snapshot->stamp = snapshot->wants_stamp || snapshot->known_stamp ? stamp : 0;
	snapshot->keeps_record &= snapshot->recall.ids_are_unique;
	return 0;
}

static int hash_schema(const td_snapshot *snapshot, td_schema_hash *hash, tdata_error *err)
{
	PGconn *conn = snapshot->conn;

	if (td_query_hash(conn, td_sql_schema_hash, NULL, &hash->usual, err) ||
	    td_query_hash(conn, td_sql_rare_schema_hash, NULL, &hash->rare, err) ||
	    td_query_hash(conn, td_sql_further_schema_hash, NULL, &hash->further, err))
		return -1;
	hash->further = td_hash_list(hash->further, &snapshot->properties.settings);
	return 0;
}

static int describe_schema(td_snapshot *snapshot, tdata_error *err)
{
	if (td_snapshot_has_known_schema(snapshot))
		snapshot->schema_hash = snapshot->known_schema_hash;
	else if (snapshot->recall.has_same_schema)
		snapshot->schema_hash = snapshot->recall.last.head.schema_hash;
	else
		return hash_schema(snapshot, &snapshot->schema_hash, err);
	return 0;
}

/* Whoever gets the snapshot should not wait for a stamp that cannot spare them the work. */
static int stamp_and_export(td_snapshot *snapshot, const td_config *config, tdata_error *err)
{
	if (snapshot->known_stamp)
		return read_stamp(snapshot, config, err) ? -1 : export_snapshot(snapshot, err);
	if (export_snapshot(snapshot, err))
		return -1;
	return snapshot->wants_stamp || snapshot->keeps_record ? read_stamp(snapshot, config, err) : 0;
}

/* Returns 1 if DDL came between the snapshot and the locks. */
static int begin(td_snapshot *snapshot, const td_config *config, tdata_error *err)
{
	PGconn *conn = snapshot->conn;

	td_recall_free(&snapshot->recall);
	if (td_execf(conn, err,
	             "%sSET LOCAL search_path = '';"
	             "SELECT set_config('client_encoding', 'SQL_ASCII', true)"
	             " WHERE current_setting('server_encoding') = 'SQL_ASCII'",
	             snapshot->in_transaction ? ""
	                                      : "BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY;") ||
	    look_at_database(snapshot, config, err) || stamp_and_export(snapshot, config, err) ||
	    td_catalog_recall(&snapshot->catalog, conn, &snapshot->recall.next.answers, err) ||
	    td_select(&snapshot->selection, &snapshot->catalog, config, err) ||
	    td_selection_check_rights(&snapshot->selection, &snapshot->catalog, PQuser(conn), err))
		return -1;
	if (lock_tables(snapshot, err))
		return td_has_state(err, TD_STATE_UNDEFINED_TABLE) ? 1 : -1;
	return td_ask(conn, td_sql_rewritten_tables, NULL, err);
}

int td_snapshot_open(td_snapshot *snapshot, PGconn *conn, const td_config *config, tdata_error *err)
{
	int status;

	snapshot->conn = conn;
	snapshot->keeps_record &= config->root != NULL;
	for (int attempt = 1; (status = begin(snapshot, config, err)) > 0; attempt++) {
		if (attempt == MOST_ATTEMPTS || snapshot->in_transaction) {
			td_fail(err, "tables of database \"%s\" keep being truncated, rewritten or dropped",
			        PQdb(conn));
			return td_hint(err, "Try again when that has stopped.");
		}
		if (td_exec(conn, "ROLLBACK", err))
			return -1;
	}
	if (status || describe_schema(snapshot, err))
		return -1;
	snapshot->orphans = (td_list){0};
	return td_filter_selection(&snapshot->selection, conn, config, &snapshot->orphans, err);
}

int td_snapshot_check_orphans(const td_snapshot *snapshot, tdata_error *err)
{
	if (!snapshot->orphans.count)
		return 0;
	td_fail(err, "the dump would have rows without their parents");
	for (size_t i = 0; i < snapshot->orphans.count; i++)
		td_detail(err, "%s", snapshot->orphans.items[i]);
	return td_hint(err, "In tdata.conf, either dump those parents as test data; or, under [table "
	                    "NAME] of either table,\n"
	                    "set \"orphans = drop\" to leave the dependent rows out too, or \"orphans "
	                    "= keep\" to dump them anyway;\n"
	                    "or empty the reference with \"replace.COLUMN = NULL\".");
}

int td_snapshot_yield(td_snapshot *snapshot, tdata_error *err)
{
	int blocking = td_ask(snapshot->conn,
	                      "SELECT true FROM pg_locks WHERE NOT granted "
	                      "AND pg_backend_pid() = ANY (pg_blocking_pids(pid))",
	                      NULL, err);

	return blocking > 0 && td_exec(snapshot->conn, "ROLLBACK TO locks", err) ? -1 : blocking;
}

int td_snapshot_schema_stands(td_snapshot *snapshot, tdata_error *err)
{
	td_schema_hash now;

	if (td_exec(snapshot->conn, "ROLLBACK; BEGIN; SET LOCAL search_path = ''", err) ||
	    hash_schema(snapshot, &now, err))
		return -1;
	if (td_same_schema(now, snapshot->schema_hash))
		return 0;
	td_fail(err, "the schema of database \"%s\" changed during the dump", PQdb(snapshot->conn));
	return td_hint(err, "Try again when the migration has finished.");
}

uint64_t td_snapshot_recognize(td_snapshot *snapshot, td_file_kind file, const char *path)
{
	td_recall *recall = &snapshot->recall;

	return td_recorded_file_open(&recall->files[file], &recall->last, file, path)
	           ? recall->last.head.files[file].hash
	           : 0;
}

int td_snapshot_scan(td_snapshot *snapshot, td_file_kind file, td_sink *sink,
                     const td_buf *cron_rows, tdata_error *err)
{
	td_recall *recall = snapshot->keeps_record ? &snapshot->recall : NULL;
	size_t parts = TD_LENGTH(&snapshot->selection.parts, td_part);
	td_extract extract = {snapshot->conn,
	                      &snapshot->selection,
	                      sink,
	                      &snapshot->row_hashes[file],
	                      &snapshot->blocks,
	                      cron_rows,
	                      recall,
	                      snapshot->log};

	td_row_hashes_free(extract.hashes);
	if ((recall &&
	     td_recall_prepare(recall, snapshot->conn, parts, snapshot->in_transaction, err)) ||
	    td_extract_parts(&extract, file, err) ||
	    (file == TD_DATA_FILE && (td_extract_large_objects(&extract, err) ||
	                              td_extract_views(&extract, &snapshot->catalog, err))))
		return -1;
	if (!sink)
		return 0;
	td_write_data_end(&sink->pending);
	if (td_sink_finish(sink, err))
		return -1;
	return recall ? td_recall_note_file(recall, file, sink, err) : 0;
}

void td_snapshot_save_record(td_snapshot *snapshot, const td_config *config, uint64_t committed)
{
	snapshot->recall.next.head.schema_hash = snapshot->schema_hash;
	if (snapshot->keeps_record)
		td_recall_save(&snapshot->recall, config->root, committed);
}

td_content td_snapshot_content(const td_snapshot *snapshot)
{
	const td_row_hashes *non_test = &snapshot->row_hashes[TD_NON_TEST_FILE];
	const td_row_hashes *data = &snapshot->row_hashes[TD_DATA_FILE];

	return (td_content){snapshot->schema_hash,
	                    td_row_hashes_sum(non_test) + td_row_hashes_sum(data),
	                    non_test->sequences + data->sequences};
}

void td_snapshot_end(td_snapshot *snapshot, tdata_error *err)
{
	tdata_error ignored;

	if (!snapshot->conn)
		return;
	td_drain(snapshot->conn);
	if (!snapshot->in_transaction && !td_exec(snapshot->conn, "ROLLBACK", &ignored) && err)
		td_explain_lock(snapshot->conn, err);
	snapshot->conn = NULL;
}

void td_snapshot_free(td_snapshot *snapshot)
{
	td_snapshot_end(snapshot, NULL);
	td_catalog_free(&snapshot->catalog);
	td_properties_free(&snapshot->properties);
	td_buf_free(&snapshot->blocks);
	td_selection_free(&snapshot->selection);
	td_recall_free(&snapshot->recall);
	for (int i = 0; i < TD_FILE_COUNT; i++)
		td_row_hashes_free(&snapshot->row_hashes[i]);
}

int td_snapshot_measure(td_snapshot *snapshot, PGconn *conn, const td_config *config,
                        tdata_error *err)
{
	bool failed = td_snapshot_open(snapshot, conn, config, err) ||
	              td_snapshot_scan(snapshot, TD_NON_TEST_FILE, NULL, NULL, err) ||
	              td_snapshot_scan(snapshot, TD_DATA_FILE, NULL, NULL, err);

	td_snapshot_end(snapshot, failed ? err : NULL);
	return failed ? -1 : 0;
}

int td_measure_content(td_content *content, PGconn *conn, const td_config *config, tdata_error *err)
{
	td_snapshot snapshot = {.keeps_record = true};
	int status = td_snapshot_measure(&snapshot, conn, config, err);

	*content = td_snapshot_content(&snapshot);
	if (!status)
		td_snapshot_save_record(&snapshot, config, 0);
	td_snapshot_free(&snapshot);
	return status;
}
