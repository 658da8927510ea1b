#include "project/build.h"

#include "base/text.h"
#include "format/quote.h"
#include "load/description.h"
#include "load/schema_loader.h"
#include "pg/broken_rows.h"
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
	for (td_file_kind kind = TD_NON_TEST_FILE; !build->schema_only && kind <= TD_DATA_FILE;
	     kind++) {
		if (is_left_out(build, kind))
			td_warn(build->db->target.log, "%s is missing or empty; going on without it",
			        td_files_name(build->files, kind));
		else if (!td_files_has(build->files, kind) && !td_files_open(build->files, kind, err))
			return -1;
	}
	return 0;
}

/* One attempt at it. */
struct load {
	td_build *build;
	PGconn *conn;
	td_loader loader;
	td_schema_loader schema;
	td_description description;
	td_buf inherited; /* of td_setting: those of the database that this one is to replace */
};

static void free_load(struct load *load)
{
	td_loader_free(&load->loader);
	td_schema_loader_free(&load->schema);
	td_description_free(&load->description);
	td_buf_free(&load->inherited);
}

static int read_description(struct load *load, tdata_error *err)
{
	return td_description_read(&load->description,
	                           td_files_open(load->build->files, TD_SCHEMA_FILE, err), err);
}

/* Settings that came with other files go with them. */
static int read_inherited(struct load *load, tdata_error *err)
{
	const td_managed_db *db = load->build->db;

	if (!db->database.exists || db->database.mark.described ||
	    (load->build->for_tests && td_describes(&load->description)))
		return 0;
	return td_settings_read(&load->inherited, &load->description.pool, load->conn,
	                        db->target.dbname, err);
}

static int adopt_settings(const struct load *load, tdata_error *err)
{
	if (td_settings_adopt(&load->inherited, load->conn, err))
		return -1;
	return td_settings_adopt(&load->description.settings, load->conn, err);
}

static int load_schema(struct load *load, size_t first, size_t end, tdata_error *err)
{
	td_build *build = load->build;

	build->hash.of[TD_SCHEMA_FILE] = build->schema.hash;
	return td_schema_loader_part(&load->schema, td_files_open(build->files, TD_SCHEMA_FILE, err),
	                             first, end, err);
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

static int load_rows(struct load *load, tdata_error *err)
{
	td_build *build = load->build;
	td_loader *loader = &load->loader;

	if (build->schema_only)
		return 0;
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
static int begin_load(struct load *load, bool private, size_t end, tdata_error *err)
{
	const td_build *build = load->build;
	td_loader *loader = &load->loader;

	load->schema =
	    (td_schema_loader){loader, load->conn, &build->schema, build->db->target.embedded};
	loader->destination = td_database_destination(load->conn, private, err);
	loader->skip_extension_comments =
	    strcmp(PQparameterStatus(load->conn, "is_superuser"), "on") != 0;
	if (loader->destination)
		loader->destination->log = build->db->target.log;
	if (!loader->destination || read_inherited(load, err) || adopt_settings(load, err) ||
	    td_loader_script(loader, private ? "SET synchronous_commit = off; BEGIN" : "BEGIN", err) ||
	    td_loader_install(loader, "", err) ||
	    td_loader_scriptf(loader, err,
	                      "%s UPDATE tdata.state SET own_session = true, lock_timeout = '%lds';",
	                      td_sql_unmute_event_triggers, build->db->target.lock_timeout))
		return -1;
	return load_schema(load, build->schema.drops_before, end, err);
}

/* Views are filled as the application would fill them. The connection is then our own again. */
static int end_load(struct load *load, tdata_error *err)
{
	td_loader *loader = &load->loader;

	if (td_loader_script(loader, "SELECT tdata.restore_settings()", err) ||
	    adopt_settings(load, err))
		return -1;
	return td_loader_scriptf(
	    loader, err,
	    "SET LOCAL row_security = on;"
	    "SELECT tdata.refresh_views(ARRAY[%s]::regclass[] || tdata.populated_views());"
	    "SELECT tdata.drop_schema(); SELECT pg_catalog.set_config(name, value, false) FROM (%s) AS "
	    "settings;",
	    td_buf_str(&loader->views), td_sql_settings);
}

/* A template serves other test databases too, so it inherits nothing. */
static int describe_database(struct load *load, bool private, tdata_error *err)
{
	td_build *build = load->build;
	td_description *description = &load->description;
	const td_config *config = build->files->config;
	const td_log *log = build->db->target.log;
	td_stand_ins *record = &load->schema.stand_ins;
	td_properties loaded = {0};
	bool failed =
	    (private && !build->for_tests &&
	     td_settings_store(&load->inherited, load->conn, PQdb(load->conn), log, err)) ||
	    td_settings_store(&description->settings, load->conn, PQdb(load->conn), log, err) ||
	    td_properties_read(&loaded, load->conn, config, err);

	if (!failed) {
		td_schema_loader_warn(&load->schema, log);
		td_description_compare(description, &loaded, !private && td_describes(description), record,
		                       log);
		build->described = td_describes(description) &&
		                   loaded.settings.count <= TD_LENGTH(&description->settings, td_setting);
		failed = !build->for_tests &&
		         td_stand_ins_write(record, load->conn, &loaded.database, config->root, err);
	}
	td_properties_free(&loaded);
	return failed ? -1 : 0;
}

static int load_all(struct load *load, bool private, tdata_error *err)
{
	td_build *build = load->build;
	size_t split = build->schema_first ? SIZE_MAX : build->schema.rows_before;
	bool failed;

	td_begin_step(build->db->target.log, "loading the dump",
	              build->for_tests || build->schema_only ? 0 : td_files_size(build->files));
	failed = begin_load(load, private, split, err) || load_rows(load, err) ||
	         (!build->schema_first && load_schema(load, split, SIZE_MAX, err)) ||
	         end_load(load, err) || describe_database(load, private, err);

	/* With triggers off, a deferrable key lets the clash pass. */
	if (!failed && build->clash.message[0]) {
		*err = build->clash;
		failed = true;
	}
	build->rows = load->loader.rows;
	return td_end_step(build->db->target.log, failed ? -1 : 0);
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
		if (td_has_state(err, TD_STATE_UNIQUE) || td_has_state(err, "23P01"))
			build->clash = *err;
		status = 0;
	}
	td_buf_free(&name);
	td_buf_free(&sql);
	return status;
}

/*
 * The server names only one of two rows that break a unique index. This loads the rows without
 * the indexes, having made those for a moment to learn what they cover. `conn` is to an empty
 * database, and is left so.
 */
static void name_duplicates(struct load *load, tdata_error *err)
{
	size_t split = load->build->schema.rows_before;
	PGconn *conn = load->conn;
	PGresult *queries = NULL;
	tdata_error ignored;
	td_buf rows = {0};

	if (!begin_load(load, false, split, &ignored) &&
	    !td_exec(conn, "SAVEPOINT indexes", &ignored) &&
	    !load_schema(load, split, SIZE_MAX, &ignored))
		queries = td_query(conn, &ignored, td_sql_duplicates, NULL);
	if (queries && (td_exec(conn, "ROLLBACK TO indexes", &ignored) || load_rows(load, &ignored))) {
		PQclear(queries);
	} else if (td_run_queries(conn, queries, &rows, &ignored) > 0) {
		td_detail(err, "%s", td_buf_str(&rows));
		td_hint(err, "Change or delete one row of each pair in the files.");
	}
	td_buf_free(&rows);
}

/* Connects the load to a new scratch database. */
static int open_scratch(struct load *load, td_scratch *scratch, tdata_error *err)
{
	const td_build *build = load->build;
	const td_managed_db *db = build->db;
	const char *encoding = build->schema.encoding[0] ? build->schema.encoding : "UTF8";
	const td_description *description = &load->description;

	if (td_managed_db_check_scratch(db, err) || read_description(load, err) ||
	    td_scratch_create(scratch, db->admin, encoding,
	                      description->locale_line ? &description->locale
	                                               : td_own_locale(&db->database, encoding),
	                      err))
		return -1;
	load->conn = td_connect(&db->target, scratch->name, err);
	return load->conn ? 0 : -1;
}

static void abandon(struct load *load, td_scratch *scratch)
{
	free_load(load);
	PQfinish(load->conn);
	td_scratch_drop(scratch, load->build->db->admin);
}

PGconn *td_build_scratch(td_build *build, td_scratch *scratch, tdata_error *err)
{
	tdata_error ignored;
	struct load load;

	do {
		load = (struct load){build};
		if (!open_scratch(&load, scratch, err) && !load_all(&load, true, err) &&
		    !td_exec(load.conn, "COMMIT", err)) {
			free_load(&load);
			return load.conn;
		}
		abandon(&load, scratch);
	} while (!adapt(build, err));
	if (td_has_state(err, TD_STATE_UNIQUE)) {
		load = (struct load){build};
		if (!open_scratch(&load, scratch, &ignored))
			name_duplicates(&load, err);
		abandon(&load, scratch);
	}
	return NULL;
}

int td_build_in_place(td_build *build, PGconn *conn, tdata_error *err)
{
	tdata_error ignored;

	do {
		struct load load = {build, conn};
		bool failed = read_description(&load, err) || load_all(&load, false, err);

		free_load(&load);
		if (!failed)
			return 0;
		if (td_exec(conn, "ROLLBACK", &ignored))
			return -1;
	} while (!adapt(build, err));
	return td_explain_lock(conn, err);
}
