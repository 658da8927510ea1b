/* The public calls, and the walk through the layers that both kinds of isolation share. */
#include "testing/session.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/system.h"
#include "format/quote.h"
#include "testing/session_start.h"

#define DEEPEST_STACK 64

static const td_layer *find_layer(const tdata_session *session, const char *name)
{
	for (const td_layer *layer = session->layers; name && layer; layer = layer->next)
		if (!strcmp(layer->name, name))
			return layer;
	return NULL;
}

static td_layer *add_layer(tdata_session *session, const char *name, const td_layer *base)
{
	td_pool *pool = &session->pool;
	td_layer *layer = td_pool_array(pool, 1, sizeof(*layer));
	bool built_in = !session->clean;

	if (!layer)
		return NULL;
	*layer = (td_layer){session->layers, base, td_pool_strdup(pool, name)};
	/* Committed levels outlive us, and another process may mean something else by this name. */
	layer->level = td_literal(
	    pool, built_in ? name : td_pool_printf(pool, "%" PRIx64 " %s", session->id, name));
	layer->savepoint = td_identifier(pool, name);
	layer->rewind = td_pool_printf(pool, "ROLLBACK TO SAVEPOINT %s%s", layer->savepoint,
	                               base ? "; SELECT tdata.restore_sequences()" : "");
	if (pool->failed)
		return NULL;
	return session->layers = layer;
}

tdata_session *tdata_open(PGconn *conn, const char *config, tdata_error *err)
{
	tdata_session *session = calloc(1, sizeof(*session));

	err = OR_SCRATCH(err);
	if (!session) {
		td_out_of_memory(err);
		return NULL;
	}
	session->conn = conn;
	if (PQstatus(conn) != CONNECTION_OK) {
		td_fail(err, "tdata_open() needs an open connection");
		td_detail(err, "%s", PQerrorMessage(conn));
	} else if (!td_check_server_version(conn, err) &&
	           !td_config_load(&session->config, config, err) && !td_random(&session->id, err)) {
		session->log.level = session->config.log_level;
		session->before = add_layer(session, TDATA_BEFORE_DATA_LOAD, NULL);
		session->loaded = add_layer(session, TDATA_AFTER_DATA_LOAD, session->before);
		session->clean = add_layer(session, TDATA_AFTER_DATA_TRUNCATE, session->loaded);
		if (!td_pool_check(&session->pool, err))
			return session;
	}
	tdata_close(session);
	return NULL;
}

void tdata_close(tdata_session *session)
{
	if (!session)
		return;
	if (session->isolation && PQstatus(session->conn) == CONNECTION_OK) {
		td_drain(session->conn);
		session->isolation->close(session);
	}
	td_buf_free(&session->sequences_before);
	td_pool_free(&session->pool);
	td_config_free(&session->config);
	free(session);
}

PGconn *tdata_connect(const char *config, tdata_error *err)
{
	td_project project = {0};
	td_target target = {0};
	PGconn *conn = NULL;

	err = OR_SCRATCH(err);
	if (!td_config_load(&project.config, config, err) &&
	    !td_project_target(&project, TD_TEST_DATABASE, &target, err) &&
	    !(conn = td_connect_plain(&target, target.dbname, err)))
		td_hint(
		    err,
		    "Run the tests under \"trun\", or prepare the database with \"tdata load --test\".");
	td_target_free(&target);
	td_project_close(&project);
	return conn;
}

void tdata_set_log(tdata_session *session, tdata_log_fn handler, void *context)
{
	session->log.handler = handler;
	session->log.context = context;
	for (size_t i = 0; i < session->config.unknown_keys.count; i++)
		td_warn(&session->log, "%s", session->config.unknown_keys.items[i]);
}

/* Enters the nearest active layer on the way to `goal`, and builds the rest. */
static int walk(tdata_session *session, const td_layer *goal, tdata_error *err)
{
	const td_layer *missing[DEEPEST_STACK];
	size_t count = 0;
	int entered = 0;

	for (const td_layer *layer = goal; layer && !entered; layer = layer->base)
		if (!(entered = session->isolation->enter(session, layer, err)))
			missing[count++] = layer;
	if (entered < 0 || entered == TD_START_OVER)
		return entered;
	while (count)
		if (session->isolation->build(session, missing[--count], err))
			return -1;
	return 0;
}

static int reach(tdata_session *session, const td_layer *goal, tdata_error *err)
{
	int status = TD_START_OVER;

	/* The first start may find the stack gone; the second has nothing left to lose. */
	for (int attempt = 0; status == TD_START_OVER && attempt < 2; attempt++)
		status = td_session_start(session, err) ? -1 : walk(session, goal, err);
	return status ? -1 : 0;
}

int tdata_uses_test_data(tdata_session *session, tdata_error *err)
{
	return reach(session, session->loaded, OR_SCRATCH(err));
}

int tdata_uses_clean_slate(tdata_session *session, tdata_error *err)
{
	return reach(session, session->clean, OR_SCRATCH(err));
}

static int fail_unknown(const char *name, tdata_error *err)
{
	td_fail(err, "there is no layer or savepoint \"%s\"", name ? name : "");
	return td_hint(err, "Define it first; the built-in ones are " TDATA_BEFORE_DATA_LOAD
	                    ", " TDATA_AFTER_DATA_LOAD " and " TDATA_AFTER_DATA_TRUNCATE ".");
}

int tdata_uses_layer(tdata_session *session, const char *name, tdata_error *err)
{
	const td_layer *layer = find_layer(session, name);

	err = OR_SCRATCH(err);
	return layer ? reach(session, layer, err) : fail_unknown(name, err);
}

int tdata_rollback(tdata_session *session, const char *name, tdata_error *err)
{
	const td_layer *layer = find_layer(session, name);

	err = OR_SCRATCH(err);
	if (!layer)
		return fail_unknown(name, err);
	if (!session->isolation)
		return 0;
	return td_session_start(session, err) || session->isolation->enter(session, layer, err) < 0 ? -1
	                                                                                            : 0;
}

static td_layer *define(tdata_session *session, const char *name, const char *base_name,
                        tdata_error *err)
{
	const td_layer *base = find_layer(session, base_name);
	td_layer *layer = NULL;
	size_t depth = 0;

	for (const td_layer *below = base; below; below = below->base)
		depth++;
	if (!name || !*name || strlen(name) >= TD_NAME_SIZE)
		td_fail(err, "a layer's name must have 1 to %d bytes", TD_NAME_SIZE - 1);
	else if (find_layer(session, name))
		td_fail(err, "layer \"%s\" is defined already", name);
	else if (!base)
		fail_unknown(base_name, err);
	else if (base == session->before)
		td_fail(err, "layer \"%s\" must stand on the loaded data, the clean slate or another layer",
		        name);
	else if (depth == DEEPEST_STACK)
		td_fail(err, "layer \"%s\" would be more than %d deep", name, DEEPEST_STACK);
	else if (!(layer = add_layer(session, name, base)))
		td_out_of_memory(err);
	return layer;
}

int tdata_define_layer(tdata_session *session, const char *name, const char *base,
                       tdata_layer_fn build, void *context, tdata_error *err)
{
	td_layer *layer;

	err = OR_SCRATCH(err);
	if (!build)
		return td_fail(err, "a layer needs a function to build it");
	if (!(layer = define(session, name, base, err)))
		return -1;
	layer->build = build;
	layer->context = context;
	return 0;
}

int tdata_define_sql_layer(tdata_session *session, const char *name, const char *base,
                           const char *path, tdata_error *err)
{
	td_layer *layer;

	err = OR_SCRATCH(err);
	if (!path)
		return td_fail(err, "a layer needs a file to build it");
	path = td_pool_strdup(&session->pool, path);
	if (!(layer = define(session, name, base, err)))
		return -1;
	layer->path = path;
	return 0;
}

int tdata_define_records_layer(tdata_session *session, const char *name, const char *base,
                               const char *path, tdata_error *err)
{
	if (tdata_define_sql_layer(session, name, base, path, err))
		return -1;
	session->layers->has_records = true;
	return 0;
}

int tdata_load_only(tdata_session *session, const char *tables, tdata_error *err)
{
	err = OR_SCRATCH(err);
	if (session->isolation)
		return td_fail(err, "tdata_load_only() must come before the session's first load");
	return td_config_set(&session->config, "only", tables ? tables : "", "tdata_load_only()", err);
}

int tdata_check_constraints(tdata_session *session, tdata_error *err)
{
	tdata_error ignored;
	td_unit unit;
	int status;

	err = OR_SCRATCH(err);
	if (PQtransactionStatus(session->conn) == PQTRANS_IDLE)
		return 0;
	if (td_unit_begin(&unit, session->conn, err))
		return -1;
	status = td_exec(session->conn, "SET CONSTRAINTS ALL IMMEDIATE", err);
	td_unit_end(&unit, -1, &ignored);
	return status;
}

int tdata_insert_test_data_dump(tdata_session *session, tdata_error *err)
{
	td_unit unit;

	err = OR_SCRATCH(err);
	if (td_session_check_unloaded(session, err) || td_unit_begin(&unit, session->conn, err))
		return -1;
	return td_unit_end(&unit, td_session_load(session, TD_ROWS_ONLY, err), err);
}

unsigned long tdata_load_count(const tdata_session *session)
{
	return session->loads;
}

unsigned long tdata_truncate_count(const tdata_session *session)
{
	return session->truncations;
}
