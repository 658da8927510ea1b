#include "sandbox/update_sequences.h"

#include <inttypes.h>
#include <stdlib.h>

#include "dump/drawn_blocks.h"
#include "format/quote.h"
#include "pg/database.h"

struct updating {
	PGconn *conn;
	const td_inventory *inventory;
	const char *written;
	td_buf blocks, kept; /* of td_block */
	td_buf sql;
	size_t listed;
};

static bool is_among(const td_relation *table, const char *oids)
{
	for (char *at = (char *)oids; *at; at += *at == ',')
		if (strtoul(at, &at, 10) == table->oid)
			return true;
	return false;
}

/* Returns 1 if a row that has just been added, as by hand, has an id in the block or above. */
static int is_overtaken(const struct updating *u, const td_relation *sequence,
                        const td_block *block, tdata_error *err)
{
	td_buf sql = {0};
	int overtaken;

	for (const td_sequence_user *user = sequence->users; user; user = user->next) {
		const td_relation *table = td_root_of(user->table);

		for (size_t i = 0; i < table->column_count; i++) {
			if (table->columns[i].sequence != sequence || !is_among(table, u->written))
				continue;
			td_buf_addf(&sql, "%sEXISTS (SELECT FROM %s WHERE ", sql.len ? " OR " : "SELECT ",
			            table->sql);
			td_add_identifier(&sql, table->columns[i].name);
			td_buf_addf(&sql, " >= %" PRId64 ")", block->start);
		}
	}
	overtaken = td_buf_check(&sql, err) ? -1 : sql.len ? td_ask(u->conn, sql.data, NULL, err) : 0;
	td_buf_free(&sql);
	return overtaken;
}

static bool is_same(td_sequence_state a, td_sequence_state b)
{
	return a.value == b.value && a.is_called == b.is_called;
}

static int update(struct updating *u, const td_relation *sequence, td_sequence_state now,
                  int64_t start, tdata_error *err)
{
	const td_listed_sequence *listed = td_inventory_sequence(u->inventory, sequence->sql);
	const td_block *block = td_find_block(&u->blocks, sequence->oid);
	td_sequence_state wanted =
	    listed ? td_parse_sequence_state(listed->value) : (td_sequence_state){start};
	int must_move = td_is_unused(block, now) && is_same(block->before, wanted)
	                    ? is_overtaken(u, sequence, block, err)
	                    : 1;

	u->listed += listed != NULL;
	if (!must_move) {
		TD_PUSH(&u->kept, *block);
	} else if (!is_same(now, wanted)) {
		/* RESTART gives it a new file, which a rollback discards with all that setval() did to it.
		 */
		td_buf_addf(&u->sql, "ALTER SEQUENCE %s RESTART %" PRId64 ";", sequence->sql, wanted.value);
		if (wanted.is_called)
			td_buf_addf(&u->sql, "SELECT pg_catalog.setval(%u, %" PRId64 ");", sequence->oid,
			            wanted.value);
	}
	return must_move < 0 ? -1 : 0;
}

/* Where one stands that a dump would set as `listed` does. */
static td_sequence_state state_behind(const struct updating *u, const td_relation *sequence,
                                      const td_listed_sequence *listed)
{
	const td_block *block = td_find_block(&u->blocks, sequence->oid);
	td_sequence_state dumped = td_parse_sequence_state(listed->value);

	return block && is_same(block->before, dumped) ? (td_sequence_state){block->start} : dumped;
}

static int update_all(struct updating *u, const td_snapshot *snapshot, tdata_error *err)
{
	const td_catalog *catalog = &snapshot->catalog;
	bool are_as_listed = td_snapshot_content(snapshot).sequences == u->inventory->sequences_hash;
	PGresult *states = NULL;
	td_buf sql = {0};
	bool failed = false;

	for (const td_relation *each = catalog->relations;
	     !failed && each < catalog->relations + catalog->count; each++) {
		const td_listed_sequence *listed = td_inventory_sequence(u->inventory, each->sql);

		/* An extension sets its own, unless the files do. */
		if (each->kind != TD_SEQUENCE || (each->in_extension && !listed))
			continue;
		if (listed && are_as_listed)
			failed = update(u, each, state_behind(u, each, listed), 0, err);
		else
			td_buf_addf(&sql, "%s(%u::oid, (SELECT last_value || ', ' || is_called FROM %s))",
			            sql.len ? ", " : "SELECT seqrelid, state, seqstart FROM (VALUES ",
			            each->oid, each->sql);
	}
	if (sql.len)
		td_buf_adds(&sql,
		            ") AS states (seqrelid, state) JOIN pg_catalog.pg_sequence USING (seqrelid)");
	failed = failed || td_buf_check(&sql, err) ||
	         (sql.len && !(states = td_query(u->conn, err, sql.data, NULL)));
	for (int i = 0; !failed && i < PQntuples(states); i++)
		failed = update(u, td_catalog_find_oid(catalog, PQgetvalue(states, i, 0)),
		                td_parse_sequence_state(PQgetvalue(states, i, 1)),
		                strtoll(PQgetvalue(states, i, 2), NULL, 10), err);
	PQclear(states);
	td_buf_free(&sql);
	if (!failed && u->listed != TD_LENGTH(&u->inventory->sequences, td_listed_sequence))
		return td_fail(err, "the files set a sequence that the sandbox lacks");
	return failed || ((u->sql.len || u->sql.failed) && td_exec_buf(u->conn, &u->sql, err)) ? -1 : 0;
}

int td_update_sequences(const td_project *project, const td_snapshot *snapshot,
                        const td_inventory *inventory, const char *written, tdata_error *err)
{
	const char *root = project->config.root;
	PGconn *conn = snapshot->conn;
	struct updating u = {conn, inventory, written};
	td_database database = {0};
	bool failed = td_database_find(&database, conn, PQdb(conn), err) ||
	              td_parse_blocks(&u.blocks, database.comment, root, err) ||
	              update_all(&u, snapshot, err) || td_buf_check(&u.kept, err) ||
	              (u.kept.len != u.blocks.len &&
	               td_record_blocks(&u.kept, conn, database.comment, root, err));
	bool wants_blocks = u.sql.len || !u.kept.len || u.kept.len != u.blocks.len;

	td_database_free(&database);
	td_buf_free(&u.blocks);
	td_buf_free(&u.kept);
	td_buf_free(&u.sql);
	return failed ? -1 : wants_blocks;
}
