#include "sandbox/id_ranges.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/hash.h"
#include "base/local.h"
#include "base/system.h"
#include "dump/drawn_blocks.h"
#include "dump/layout.h"
#include "format/id_blocks.h"
#include "format/quote.h"
#include "format/writer.h"
#include "pg/database.h"
#include "queries.h"
#include "sandbox/key_limits.h"

/* Sequences for each query, which must not run out of locks. */
#define BATCH 200

#define RECENT "recent-blocks"
#define RECENT_BYTES 65536
#define MOST_TRIES 10

struct candidate {
	const td_relation *sequence, *table; /* `table` is NULL if the sequence is to have no block */
	const char *highest;                 /* SQL for the highest id that it has fed */
	int64_t increment, limit;
	td_sequence_state state;
	int64_t target; /* the value that it is to give next, or 0 to leave it */
};

struct drawing {
	const td_project *project;
	PGconn *conn;
	const td_catalog *catalog;
	td_buf blocks, candidates;
	td_pool pool;
	td_buf recent; /* a hash for each block that was drawn, as in .tdata/ */
	bool has_drawn;
};

/* Returns false if one of the table's columns that the sequence feeds must stay consecutive. */
static bool add_user(struct drawing *d, struct candidate *c, const td_relation *table)
{
	const td_config *config = &d->project->config;
	const td_key *key = td_layout_of(&d->pool, table).key;

	for (size_t i = 0; i < table->column_count; i++) {
		const td_column *column = &table->columns[i];
		int64_t limit;

		if (column->sequence != c->sequence)
			continue;
		if (!td_config_has_id_ranges(config, table->schema, table->name) || table->in_extension ||
		    td_is_bookkeeping(config, table) || column->kind == TD_TEXT_COLUMN ||
		    (key && !td_list_has(&key->columns, column->name)))
			return false;
		if (key && td_file_of_table(config, table) != TD_NOT_DUMPED)
			c->table = table;
		limit = td_key_limit(d->catalog, config, table, column->name);
		c->limit = limit < c->limit ? limit : c->limit;
		c->highest = td_pool_printf(&d->pool, "%s, (SELECT max(%s) FROM %s)", c->highest,
		                            td_identifier(&d->pool, column->name), table->sql);
	}
	return true;
}

static int find_candidates(struct drawing *d, tdata_error *err)
{
	PGresult *limits = td_query(d->conn, err, td_sql_sequence_limits, NULL);

	for (int i = 0; limits && i < PQntuples(limits); i++) {
		struct candidate c = {td_catalog_find_oid(d->catalog, PQgetvalue(limits, i, 0)), NULL, "0",
		                      strtoll(PQgetvalue(limits, i, 1), NULL, 10),
		                      strtoll(PQgetvalue(limits, i, 2), NULL, 10)};
		bool wanted = c.sequence && c.increment;

		for (const td_sequence_user *user = wanted ? c.sequence->users : NULL; user;
		     user = user->next)
			wanted = wanted && add_user(d, &c, td_root_of(user->table));
		/* A type too small for blocks is no news. */
		if (!wanted || !td_has_room_for_blocks(0, c.limit, c.increment))
			c.table = NULL;
		if (c.sequence && (c.table || td_find_block(&d->blocks, c.sequence->oid)))
			TD_PUSH(&d->candidates, c);
	}
	PQclear(limits);
	return !limits || td_buf_check(&d->candidates, err) ? -1 : td_pool_check(&d->pool, err);
}

/* An SQL expression for each candidate, or NULL; and what to do with its value. */
struct question {
	const char *(*ask)(struct drawing *, const struct candidate *);
	int (*take)(struct drawing *, struct candidate *, const char *value, tdata_error *);
};

static int ask_each(struct drawing *d, struct question query, tdata_error *err)
{
	struct candidate *all = TD_ITEMS(&d->candidates, struct candidate);
	size_t count = TD_LENGTH(&d->candidates, struct candidate);
	td_buf sql = {0};
	int status = 0;

	for (size_t first = 0; !status && first < count; first += BATCH) {
		PGresult *values = NULL;

		td_buf_reset(&sql);
		for (size_t i = first; i < count && i < first + BATCH; i++) {
			const char *expression = query.ask(d, &all[i]);

			if (expression)
				td_buf_addf(&sql, "%s (%zu, (%s))", sql.len ? "," : "VALUES", i, expression);
		}
		if (td_pool_check(&d->pool, err) || td_buf_check(&sql, err) ||
		    (sql.len && !(values = td_query(d->conn, err, sql.data, NULL))))
			status = -1;
		for (int i = 0; !status && i < PQntuples(values); i++)
			status = query.take(d, &all[strtoul(PQgetvalue(values, i, 0), NULL, 10)],
			                    PQgetvalue(values, i, 1), err);
		PQclear(values);
	}
	td_buf_free(&sql);
	return status;
}

static const char *ask_state(struct drawing *d, const struct candidate *c)
{
	return td_pool_printf(&d->pool, "SELECT last_value || ', ' || is_called FROM %s",
	                      c->sequence->sql);
}

static int take_state(struct drawing *d, struct candidate *c, const char *value, tdata_error *err)
{
	(void)d, (void)err;
	c->state = td_parse_sequence_state(value);
	return 0;
}

/* A sequence that has been set back, as by TRUNCATE ... RESTART IDENTITY, has lost its block. */
static const char *ask_highest(struct drawing *d, const struct candidate *c)
{
	const td_block *block = td_find_block(&d->blocks, c->sequence->oid);

	return !c->table || (block && c->state.value >= block->start)
	           ? NULL
	           : td_pool_printf(&d->pool, "SELECT greatest(%s)::int8", c->highest);
}

/* At random, but not one that this checkout has had lately: its branches are the likeliest to meet.
 */
static int draw_block(struct drawing *d, struct candidate *c, int64_t top, tdata_error *err)
{
	char line[32] = "";
	uint64_t choice;

	for (int tries = 0; tries < MOST_TRIES && (!tries || strstr(td_buf_str(&d->recent), line));
	     tries++) {
		if (td_random(&choice, err))
			return -1;
		c->target = td_block_start(top, choice, c->increment);
		snprintf(
		    line, sizeof(line), " %016" PRIx64,
		    td_hash_number(td_hash_text(TD_HASH_START, c->sequence->sql), (uint64_t)c->target));
	}
	td_buf_adds(&d->recent, line);
	d->has_drawn = true;
	return 0;
}

static void keep_recent(struct drawing *d)
{
	const char *root = d->project->config.root;
	tdata_error ignored;

	if (d->recent.len > RECENT_BYTES)
		td_buf_drop_front(&d->recent, d->recent.len - RECENT_BYTES);
	if (d->has_drawn && !td_local_create(root, &ignored))
		td_local_write_cache(root, RECENT, &d->recent);
	td_buf_free(&d->recent);
}

static int choose_block(struct drawing *d, struct candidate *c, const char *value, tdata_error *err)
{
	int64_t top = strtoll(value, NULL, 10);

	top = c->state.value > top ? c->state.value : top;
	if (td_has_room_for_blocks(top, c->limit, c->increment))
		return draw_block(d, c, top, err);
	td_warn(
	    &d->project->log,
	    "the ids of %s have reached %" PRId64 " of at most %" PRId64
	    ", so it gets no more id blocks, "
	    "and merges will renumber its rows; make its key and the references to it bigint, or put "
	    "\"id_ranges = false\" under [table %s] in " TD_CONFIG_NAME,
	    c->table->sql, top, c->limit, c->table->sql);
	return 0;
}

/* The state is read again in the same breath, as the application may be running. */
static const char *ask_to_move(struct drawing *d, const struct candidate *c)
{
	const td_block *block = td_find_block(&d->blocks, c->sequence->oid);
	td_sequence_state next = {c->target, false};

	if (!c->table && td_is_unused(block, c->state))
		next = block->before;
	else if (!c->target)
		return NULL;
	return td_pool_printf(&d->pool,
	                      "SELECT * FROM (%s OFFSET 0) AS old WHERE pg_catalog.setval(%u, %" PRId64
	                      ", %s) IS NOT NULL",
	                      ask_state(d, c), c->sequence->oid, next.value,
	                      next.is_called ? "true" : "false");
}

static int record(struct drawing *d, const char *comment, tdata_error *err)
{
	td_buf blocks = {0};
	bool changed = false;
	int status;

	TD_EACH (const struct candidate, c, &d->candidates) {
		const td_block *old = td_find_block(&d->blocks, c->sequence->oid);
		td_block block = {c->sequence->oid, c->target, c->state};

		if (c->target || (c->table && old))
			td_buf_add(&blocks, c->target ? &block : old, sizeof(block));
		changed |= c->target != 0;
	}
	status = td_buf_check(&blocks, err);
	if (!status && (changed || blocks.len != d->blocks.len))
		status = td_record_blocks(&blocks, d->conn, comment, d->project->config.root, err);
	td_buf_free(&blocks);
	return status;
}

static bool wants_any(const td_config *config)
{
	for (const td_table_setting *setting = config->table_settings; setting; setting = setting->next)
		if (!strcmp(setting->key, "id_ranges"))
			return true;
	return config->id_ranges;
}

static int draw(struct drawing *d, td_database *database, td_catalog *own, tdata_error *err)
{
	if (td_database_find(database, d->conn, td_real_dbname(d->conn), err) ||
	    td_parse_blocks(&d->blocks, database->comment, d->project->config.root, err))
		return -1;
	if (!d->blocks.len && !wants_any(&d->project->config))
		return 0;
	if (d->catalog == own &&
	    (td_catalog_read(own, d->conn, err) || td_catalog_read_keys(own, d->conn, err)))
		return -1;
	return find_candidates(d, err) || ask_each(d, (struct question){ask_state, take_state}, err) ||
	               ask_each(d, (struct question){ask_highest, choose_block}, err) ||
	               ask_each(d, (struct question){ask_to_move, take_state}, err)
	           ? -1
	           : record(d, database->comment, err);
}

static void warn_of_failure(const td_project *project, tdata_error *failure)
{
	td_at(failure, "cannot draw id blocks, so new rows may take the ids of another branch's");
	td_warn_of(&project->log, failure);
}

void td_draw_id_blocks(const td_project *project, PGconn *conn, const td_catalog *catalog)
{
	td_catalog own = {0};
	struct drawing d = {project, conn, catalog ? catalog : &own};
	td_database database = {0};
	tdata_error failure;

	td_local_read(project->config.root, RECENT, &d.recent, &failure);
	if (draw(&d, &database, &own, &failure))
		warn_of_failure(project, &failure);
	keep_recent(&d);
	td_database_free(&database);
	td_catalog_free(&own);
	td_buf_free(&d.blocks);
	td_buf_free(&d.candidates);
	td_pool_free(&d.pool);
}

void td_draw_id_blocks_in(const td_project *project, const td_target *target, const char *dbname)
{
	tdata_error failure;
	PGconn *conn = td_connect(target, dbname, &failure);

	if (conn)
		td_draw_id_blocks(project, conn, NULL);
	else
		warn_of_failure(project, &failure);
	PQfinish(conn);
}

void td_top_up_id_blocks(const td_project *project, const td_managed_db *db,
                         const td_catalog *catalog)
{
	if ((!project->dbname || db->database.mark.role == TD_SANDBOX_MARK) &&
	    (wants_any(&project->config) || td_comment_line(db->database.comment, TD_BLOCKS_PREFIX)))
		td_draw_id_blocks(project, db->admin, catalog);
}
