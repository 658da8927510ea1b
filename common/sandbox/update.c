#include "sandbox/update.h"

#include <stdlib.h>

#include "base/system.h"
#include "dump/layout.h"
#include "dump/snapshot.h"
#include "load/loader.h"
#include "load/patch.h"
#include "pg/broken_rows.h"
#include "queries.h"
#include "sandbox/id_ranges.h"
#include "sandbox/update_sequences.h"

/*
 * Well under the server's deadlock_timeout of a second. An application that waits for our locks is
 * then never the one to give way: we do, and start again.
 */
#define PATIENCE "'200ms'"

/* A table that is not a partition. */
struct table {
	const char *sql; /* first, as they are sorted by it */
	const td_relation *relation;
	const td_part *part;           /* NULL if none of it is dumped */
	const td_table_hashes *dumped; /* NULL if that is no row */
	bool is_in_doubt;              /* it may hold other rows than the files */
};

struct update {
	const td_project *project;
	td_build *build;
	PGconn *conn;
	td_snapshot snapshot;
	td_inventory inventory;
	td_patch patch;
	td_loader loader;
	td_buf tables;
	td_buf in_doubt, written; /* OIDs, with commas between */
	int made_ddl;
	td_pool pool;
};

bool td_may_update(const td_project *project, const td_build *build, const td_sync_state *synced)
{
	const td_mark *mark = &build->db->database.mark;
	const td_schema *schema = &build->schema;

	return !project->force && mark->made && mark->role == TD_SANDBOX_MARK && synced->known &&
	       synced->content.schema.further > TD_FURTHER_UNKNOWN &&
	       synced->files.of[TD_SCHEMA_FILE] == schema->hash && schema->by_tdump &&
	       schema->only_defines && !schema->has_cron &&
	       strcmp(schema->encoding, "SQL_ASCII") != 0 && !build->files->is_subset;
}

/* Readers go on. Writers wait, so that no work can come between the check and the commit. */
static int lock_tables(PGconn *conn, tdata_error *err)
{
	td_buf names = {0};
	int count = td_query_text(conn, td_sql_tables_to_lock, NULL, ", ", &names, err);
	int status = count < 0 ? -1
	                       : td_exec(conn,
	                                 "BEGIN READ WRITE, ISOLATION LEVEL REPEATABLE READ;"
	                                 "SET LOCAL lock_timeout = " PATIENCE,
	                                 err);

	if (!status && count)
		status = td_execf(conn, err,
		                  "SET LOCAL statement_timeout = '600ms'; LOCK %s IN EXCLUSIVE MODE;"
		                  "SET LOCAL statement_timeout = 0",
		                  names.data);
	td_buf_free(&names);
	return status;
}

static int scan(td_snapshot *snapshot, td_content *content, tdata_error *err)
{
	if (td_snapshot_scan(snapshot, TD_NON_TEST_FILE, NULL, NULL, err) ||
	    td_snapshot_scan(snapshot, TD_DATA_FILE, NULL, NULL, err))
		return -1;
	*content = td_snapshot_content(snapshot);
	return 0;
}

static int check_all_dumped(struct update *u, const td_sync_state *synced, tdata_error *err)
{
	td_content content;

	u->snapshot = (td_snapshot){.known_stamp = synced->catalog,
	                            .known_schema_hash = synced->content.schema,
	                            .log = &u->project->log,
	                            .keeps_record = true,
	                            .in_transaction = true};
	if (td_snapshot_open(&u->snapshot, u->conn, &u->project->config, err) ||
	    scan(&u->snapshot, &content, err))
		return -1;
	return td_same_work(&content, &synced->content) ? 0 : td_fail(err, "the sandbox has changed");
}

static struct table *find_table(const struct update *u, const char *sql)
{
	return td_buf_find(&u->tables, &sql, sizeof(struct table), td_compare_names);
}

static int list_tables(struct update *u, tdata_error *err)
{
	const td_catalog *catalog = &u->snapshot.catalog;
	struct table *table;

	for (const td_relation *each = catalog->relations; each < catalog->relations + catalog->count;
	     each++) {
		if (each->kind == TD_FOREIGN_TABLE && each->parent)
			return td_fail(err, "%s is a foreign partition", each->sql);
		if (td_is_table(each) && !each->parent)
			td_buf_add(&u->tables, &(struct table){each->sql, each}, sizeof(struct table));
	}
	td_buf_sort(&u->tables, sizeof(struct table), td_compare_names);
	TD_EACH (const td_part, part, &u->snapshot.selection.parts)
		if ((table = find_table(u, part->relation->sql)))
			table->part = part;
	for (int file = TD_NON_TEST_FILE; file <= TD_DATA_FILE; file++)
		TD_EACH (const td_table_hashes, hashes, &u->snapshot.row_hashes[file].tables)
			if ((table = find_table(u, hashes->name)))
				table->dumped = hashes;
	return td_buf_check(&u->tables, err);
}

/* What a dump leaves out or replaces, a load removes too; but an extension's own rows stay. */
static bool is_as_listed(const struct table *table, const td_listed_table *listed)
{
	const td_part *part = table->part;

	if (!table->relation->in_extension &&
	    (!part || part->filter || part->replacements || !part->all_leaves))
		return false;
	return table->dumped
	           ? listed && listed->rows == table->dumped->rows && listed->sum == table->dumped->sum
	           : !listed;
}

static bool wants_rows(const td_listed_table *listed, void *update)
{
	const struct table *table = find_table(update, listed->sql);

	return table && !is_as_listed(table, listed);
}

/* Rows are compared as lines, so their columns must come in the same order. */
static int check_listed(struct update *u, const td_listed_table *listed, tdata_error *err)
{
	const struct table *table = find_table(u, listed->sql);
	td_list columns;

	if (td_patch_check(table ? table->relation : NULL, listed, err) || !table)
		return -1;
	columns = td_layout_of(&u->pool, table->relation).columns;
	for (size_t i = 0; i < columns.count; i++)
		if (strcmp(columns.items[i], listed->columns.items[i]) != 0)
			return td_fail(err, "the columns of %s are in another order", listed->sql);
	return td_pool_check(&u->pool, err);
}

static void add_oid(td_buf *list, const td_relation *relation)
{
	td_buf_separate(list, ",");
	td_buf_addf(list, "%u", relation->oid);
}

static int read_files(struct update *u, tdata_error *err)
{
	const td_row_hashes *dumped = u->snapshot.row_hashes;
	td_build *build = u->build;

	u->inventory = (td_inventory){wants_rows, u};
	build->hash.of[TD_SCHEMA_FILE] = build->schema.hash;
	for (td_file_kind kind = TD_NON_TEST_FILE; kind <= TD_DATA_FILE; kind++)
		if (td_inventory_read(&u->inventory, td_files_open(build->files, kind, err),
		                      &build->hash.of[kind], err))
			return -1;
	build->rows = u->inventory.rows;
	if (u->inventory.others != dumped[TD_NON_TEST_FILE].others + dumped[TD_DATA_FILE].others)
		return td_fail(err, "the large objects or the populated views differ");
	TD_EACH (const td_listed_table, listed, &u->inventory.tables)
		if (check_listed(u, listed, err))
			return -1;
	TD_EACH (struct table, table, &u->tables) {
		table->is_in_doubt = !is_as_listed(table, td_inventory_table(&u->inventory, table->sql));
		if (table->is_in_doubt && table->relation->in_extension)
			return td_fail(err, "rows of %s differ, which is an extension's", table->sql);
		if (table->is_in_doubt)
			add_oid(&u->in_doubt, table->relation);
	}
	return td_buf_check(&u->in_doubt, err);
}

static int write_rows(struct update *u, tdata_error *err)
{
	u->patch = (td_patch){u->conn, &u->inventory, &u->project->log};
	if (!(u->loader.destination = td_database_destination(u->conn, false, err)) ||
	    td_loader_install(&u->loader, "", err) ||
	    td_execf(u->conn, err,
	             "SET LOCAL search_path TO DEFAULT; UPDATE tdata.state SET to_resume = "
	             "tdata.suspend('{%s}')",
	             td_buf_str(&u->in_doubt)))
		return -1;
	TD_EACH (const struct table, table, &u->tables) {
		td_layout layout =
		    table->is_in_doubt ? td_layout_of(&u->pool, table->relation) : (td_layout){0};
		int wrote = !table->is_in_doubt ? 0
		            : td_pool_check(&u->pool, err)
		                ? -1
		                : td_patch_rows(&u->patch, table->relation, &layout.columns,
		                                td_inventory_table(&u->inventory, table->sql), err);

		if (wrote < 0)
			return -1;
		if (wrote)
			add_oid(&u->written, table->relation);
	}
	if (td_buf_check(&u->written, err) || td_check_keys_of(u->conn, td_buf_str(&u->written), err))
		return -1;
	u->made_ddl =
	    td_ask(u->conn,
	           "SELECT to_resume::text ~ 'ALTER', tdata.resume(to_resume, false) FROM tdata.state",
	           NULL, err);
	return u->made_ddl < 0 ? -1 : 0;
}

/* As the application would fill them. */
static int refresh_views(const struct update *u, tdata_error *err)
{
	int any = td_ask(u->conn, "SELECT tdata.populated_views() <> '{}'", NULL, err);

	if (any <= 0)
		return any;
	return td_execf(
	    u->conn, err,
	    "RESET ALL; SET LOCAL lock_timeout = " PATIENCE "; SET LOCAL statement_timeout = 0;"
	    "SET client_encoding = 'UTF8'; SELECT tdata.refresh_views(tdata.populated_views());"
	    "SELECT pg_catalog.set_config(name, value, false) FROM (%s) AS settings",
	    td_sql_settings);
}

/*
 * From the tables, not the files: the server may spell a value otherwise. A filter names rows by
 * their place, and a foreign key that an owner has had to add again is another object; so either
 * takes a new look at everything.
 */
static int measure_again(struct update *u, td_content *content, tdata_error *err)
{
	bool is_stale = u->made_ddl;

	TD_EACH (const td_part, part, &u->snapshot.selection.parts)
		is_stale |= part->filter && !part->relation->in_extension;
	if (is_stale) {
		td_snapshot_free(&u->snapshot);
		u->snapshot = (td_snapshot){.in_transaction = true};
	}
	if ((is_stale ? td_snapshot_open(&u->snapshot, u->conn, &u->project->config, err)
	              : td_exec(u->conn, "SET LOCAL search_path = ''", err)) ||
	    scan(&u->snapshot, content, err))
		return -1;
	/* The snapshot knows only the id blocks that there were. */
	content->sequences = u->inventory.sequences_hash;
	return 0;
}

/* A new build number puts every checkout's record of the sandbox out of date. */
static int mark_and_commit(struct update *u, td_mark *mark, tdata_error *err)
{
	const char *name = u->build->db->target.dbname;
	td_database database = {0};
	td_buf id = {0};
	bool failed =
	    td_random(&mark->build, err) || td_database_find(&database, u->conn, name, err) ||
	    td_database_mark(u->conn, name, name, database.comment, mark, err) ||
	    td_query_text(u->conn, "SELECT pg_catalog.pg_current_xact_id()", NULL, "", &id, err) < 0 ||
	    td_exec(u->conn, "COMMIT", err);

	if (!failed)
		td_snapshot_save_record(&u->snapshot, &u->project->config,
		                        strtoull(td_buf_str(&id), NULL, 10));
	td_database_free(&database);
	td_buf_free(&id);
	return failed ? -1 : 0;
}

/* The event triggers are unmuted before the views' RESET ALL forgets how. */
static int attempt(struct update *u, const td_sync_state *synced, td_mark *mark, tdata_error *err)
{
	int wants_blocks;

	if (lock_tables(u->conn, err) || check_all_dumped(u, synced, err) || list_tables(u, err) ||
	    read_files(u, err) || write_rows(u, err) ||
	    (wants_blocks = td_update_sequences(u->project, &u->snapshot, &u->inventory,
	                                        td_buf_str(&u->written), err)) < 0 ||
	    td_exec(u->conn, td_sql_unmute_event_triggers, err) || refresh_views(u, err) ||
	    td_exec(u->conn, "SELECT tdata.drop_schema()", err) ||
	    measure_again(u, &mark->content, err))
		return -1;
	if (!u->made_ddl && !td_same_schema(mark->content.schema, synced->content.schema))
		return td_fail(err, "the schema has changed meanwhile");
	/* Last, as no rollback undoes its setval(). If it fails, so does the transaction. */
	if (wants_blocks)
		td_draw_id_blocks(u->project, u->conn, &u->snapshot.catalog);
	mark->files = u->build->hash;
	mark->catalog = synced->catalog;
	return mark_and_commit(u, mark, err);
}

static void free_update(struct update *u)
{
	td_snapshot_free(&u->snapshot);
	td_inventory_free(&u->inventory);
	td_loader_free(&u->loader);
	PQfinish(u->conn);
	td_buf_free(&u->tables);
	td_buf_free(&u->in_doubt);
	td_buf_free(&u->written);
	td_pool_free(&u->pool);
}

int td_update_sandbox(const td_project *project, td_build *build, const td_sync_state *synced,
                      td_mark *mark, td_update_report *report, tdata_error *err)
{
	const td_target *target = &build->db->target;
	int64_t deadline = td_now_ms() + target->lock_timeout * 1000;
	int status;

	do {
		struct update u = {project, build, td_connect(target, target->dbname, err)};

		*mark = build->db->database.mark;
		status = u.conn ? attempt(&u, synced, mark, err) : -1;
		*report = (td_update_report){u.patch.removed, u.patch.added};
		free_update(&u);
	} while (
	    status &&
	    (td_has_state(err, TD_STATE_LOCK_NOT_AVAILABLE) || td_has_state(err, TD_STATE_CANCELED)) &&
	    td_now_ms() < deadline);
	return status;
}
