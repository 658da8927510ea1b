#include "sandbox/build.h"

#include "base/text.h"
#include "format/quote.h"
#include "load/loader.h"
#include "queries.h"

/* Dumps by other tools often come as one or two files. Ours never lack one. */
static bool is_left_out(const td_build *build, td_file_kind kind)
{
	return !build->schema.by_tdump && td_files_is_empty(build->files, kind);
}

int td_build_survey(td_build *build, tdata_error *err)
{
	if (td_schema_survey(td_files_open(build->files, TD_SCHEMA_FILE, err), &build->schema, err))
		return -1;
	for (td_file_kind kind = TD_NON_TEST_FILE; kind <= TD_DATA_FILE; kind++) {
		if (is_left_out(build, kind))
			td_warn(build->db->target.log, "%s is missing or empty; going on without it",
			        td_files_name(build->files, kind));
		else if (!td_files_has(build->files, kind) && !td_files_open(build->files, kind, err))
			return -1;
	}
	return 0;
}

struct schema_part {
	td_loader *loader;
	size_t next, first, end;
};

static int load_schema_item(const td_item *item, void *context, tdata_error *err)
{
	struct schema_part *part = context;
	size_t index = part->next++;

	/* A part needs the settings that were made before it. */
	if (index >= part->end || (index < part->first && item->statement.kind != TD_SQL_SET))
		return 0;
	return td_loader_item(item, part->loader, err);
}

static int load_schema(td_build *build, td_loader *loader, size_t first, size_t end,
                       tdata_error *err)
{
	const char *name = td_files_name(build->files, TD_SCHEMA_FILE);
	struct schema_part part = {loader, 0, first, end};
	uint64_t *hash = &build->hash.of[TD_SCHEMA_FILE];

	if (td_loader_begin_file(loader, name, err) ||
	    td_read_items(td_files_open(build->files, TD_SCHEMA_FILE, err), load_schema_item, &part,
	                  hash, err) ||
	    loader->destination->flush(loader->destination, err))
		return -1;
	return *hash == build->schema.hash ? 0
	                                   : td_fail(err, "%s changed while it was being loaded", name);
}

static int load_data(td_build *build, td_loader *loader, td_file_kind kind, tdata_error *err)
{
	uint64_t *hash = &build->hash.of[kind];

	if (!is_left_out(build, kind))
		return td_loader_source(loader, td_files_open(build->files, kind, err), hash, err);
	return td_files_has(build->files, kind)
	           ? td_hash_source(td_files_open(build->files, kind, err), hash, err)
	           : 0;
}

static int load_rows(td_build *build, td_loader *loader, tdata_error *err)
{
	if (td_loader_script(loader, "SELECT tdata.begin_load();", err))
		return -1;
	loader->only = build->for_tests ? build->files->config->bookkeeping_tables : NULL;
	if (load_data(build, loader, TD_NON_TEST_FILE, err) ||
	    (!build->for_tests && load_data(build, loader, TD_DATA_FILE, err)) ||
	    td_loader_end_rows(loader, err))
		return -1;
	loader->only = NULL;
	return build->for_tests
	           ? td_loader_script(loader,
	                              "SELECT tdata.advance_sequences(filled) FROM tdata.state;", err)
	           : 0;
}

/* Loads the schema's items up to `end`. With `private`, nobody else sees the database, so the load
 * may commit as it goes. */
static int begin_load(td_build *build, td_loader *loader, PGconn *conn, bool private, size_t end,
                      tdata_error *err)
{
	loader->destination = td_database_destination(conn, private, err);
	loader->skip_extension_comments = strcmp(PQparameterStatus(conn, "is_superuser"), "on") != 0;
	if (!loader->destination ||
	    td_loader_script(loader, private ? "SET synchronous_commit = off; BEGIN" : "BEGIN", err) ||
	    td_loader_install(loader, "", err) ||
	    td_loader_scriptf(loader, err,
	                      "%s UPDATE tdata.state SET own_session = true, lock_timeout = '%lds';",
	                      td_sql_unmute_event_triggers, build->db->target.lock_timeout))
		return -1;
	return load_schema(build, loader, build->schema.drops_before, end, err);
}

static int load_all(td_build *build, PGconn *conn, bool private, tdata_error *err)
{
	size_t split = build->schema_first ? SIZE_MAX : build->schema.rows_before;
	td_loader loader = {0};
	int status = -1;

	if (!begin_load(build, &loader, conn, private, split, err) && !load_rows(build, &loader, err) &&
	    (build->schema_first || !load_schema(build, &loader, split, SIZE_MAX, err)))
		status = td_loader_scriptf(
		    &loader, err,
		    "SELECT tdata.restore_settings(); SET LOCAL row_security = on;"
		    "SELECT tdata.refresh_views(ARRAY[%s]::regclass[] || tdata.populated_views());"
		    "SELECT tdata.drop_schema(); SET LOCAL row_security = off;",
		    td_buf_str(&loader.views));
	build->rows = loader.rows;
	td_loader_free(&loader);
	return status;
}

static bool missing_role(const tdata_error *err, td_buf *name)
{
	static const char start[] = "role \"", end[] = "\" does not exist";
	const char *role = strstr(err->message, start);

	if (!td_has_state(err, TD_STATE_UNDEFINED_OBJECT) || !role || !td_ends_with(role, end) ||
	    strlen(role) < strlen(start) + strlen(end))
		return false;
	td_buf_add(name, role + strlen(start), strlen(role) - strlen(start) - strlen(end));
	return true;
}

/* Returns 0 if another attempt may do better. */
static int adapt(td_build *build, tdata_error *err)
{
	const td_managed_db *db = build->db;
	td_buf name = {0}, sql = {0};
	int status = -1;

	if (missing_role(err, &name)) {
		td_buf_adds(&sql, "CREATE ROLE ");
		td_add_identifier(&sql, td_buf_str(&name));
		td_buf_adds(&sql, " NOLOGIN");
		if (!db->target.embedded)
			td_hint(err, "The dump grants to this role. Have an administrator run: %s;",
			        td_buf_str(&sql));
		else if (!(status = td_exec_buf(db->admin, &sql, err)))
			td_info(db->target.log, "created role \"%s\", which the dump names", td_buf_str(&name));
	} else if (!build->schema_first && td_has_state(err, "23") &&
	           td_starts_with(err->message, td_files_name(build->files, TD_SCHEMA_FILE))) {
		/* The rows break a key. With the keys in place first, orphans load and a clash has a line.
		 */
		build->schema_first = true;
		status = 0;
	}
	td_buf_free(&name);
	td_buf_free(&sql);
	return status;
}

/* Appends a line for each row of each query. Takes `queries` over, which may be NULL. */
static int run_queries(PGconn *conn, PGresult *queries, td_buf *out, tdata_error *err)
{
	int broken = queries ? 0 : -1;

	for (int i = 0; broken >= 0 && i < PQntuples(queries); i++) {
		int found = td_query_text(conn, PQgetvalue(queries, i, 0), NULL, "\n", out, err);

		if (found > 0)
			td_buf_addc(out, '\n');
		broken = found < 0 ? -1 : broken + found;
	}
	PQclear(queries);
	td_trim_end(out);
	return broken;
}

int td_find_orphans(PGconn *conn, td_buf *out, tdata_error *err)
{
	return run_queries(conn, td_query(conn, err, td_sql_orphans, NULL), out, err);
}

/*
 * The server names only one of two rows that break a unique index. This loads the rows without
 * the indexes, having made those for a moment to learn what they cover. `conn` is to an empty
 * database, and is left so.
 */
static void name_duplicates(td_build *build, PGconn *conn, tdata_error *err)
{
	size_t split = build->schema.rows_before;
	PGresult *queries = NULL;
	td_loader loader = {0};
	tdata_error ignored;
	td_buf rows = {0};

	if (!begin_load(build, &loader, conn, false, split, &ignored) &&
	    !td_exec(conn, "SAVEPOINT indexes", &ignored) &&
	    !load_schema(build, &loader, split, SIZE_MAX, &ignored))
		queries = td_query(conn, &ignored, td_sql_duplicates, NULL);
	if (queries &&
	    (td_exec(conn, "ROLLBACK TO indexes", &ignored) || load_rows(build, &loader, &ignored))) {
		PQclear(queries);
	} else if (run_queries(conn, queries, &rows, &ignored) > 0) {
		td_detail(err, "%s", td_buf_str(&rows));
		td_hint(err, "Change or delete one row of each pair in the files.");
	}
	td_loader_free(&loader);
	td_exec(conn, "ROLLBACK", &ignored);
	td_buf_free(&rows);
}

static PGconn *open_scratch(const td_build *build, td_scratch *scratch, tdata_error *err)
{
	const td_managed_db *db = build->db;
	const char *encoding = build->schema.encoding[0] ? build->schema.encoding : "UTF8";
	PGconn *conn = NULL;

	if (!td_scratch_create(scratch, db->admin, encoding, &db->database, err) &&
	    (conn = td_connect(&db->target, scratch->name, err)) &&
	    (!db->database.exists ||
	     td_ask(conn, td_sql_adopt_search_path, db->target.dbname, err) >= 0))
		return conn;
	PQfinish(conn);
	return NULL;
}

PGconn *td_build_scratch(td_build *build, td_scratch *scratch, tdata_error *err)
{
	tdata_error ignored;
	PGconn *conn;

	do {
		if ((conn = open_scratch(build, scratch, err)) && !load_all(build, conn, true, err) &&
		    !td_exec(conn, "COMMIT", err))
			return conn;
		PQfinish(conn);
		td_scratch_drop(scratch, build->db->admin);
	} while (!adapt(build, err));
	if (td_has_state(err, TD_STATE_UNIQUE)) {
		if ((conn = open_scratch(build, scratch, &ignored)))
			name_duplicates(build, conn, err);
		PQfinish(conn);
		td_scratch_drop(scratch, build->db->admin);
	}
	return NULL;
}

int td_build_in_place(td_build *build, PGconn *conn, tdata_error *err)
{
	tdata_error ignored;

	do {
		if (!load_all(build, conn, false, err))
			return 0;
		if (td_exec(conn, "ROLLBACK", &ignored))
			return -1;
	} while (!adapt(build, err));
	return td_explain_lock(conn, err);
}
