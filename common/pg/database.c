#include "pg/database.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/hash.h"
#include "base/system.h"
#include "base/text.h"
#include "format/quote.h"
#include "queries.h"

/* A session that was just closed takes a moment to leave. */
#define SESSION_GRACE_MS 1000

PGconn *td_admin_connect(const td_target *target, tdata_error *err)
{
	static const char *const names[] = {"postgres", "template1"};

	for (size_t i = 0; i < TD_COUNT(names); i++) {
		PGconn *conn = strcmp(names[i], target->dbname) ? td_connect(target, names[i], err) : NULL;

		if (conn)
			return conn;
		/* Another name will not help with a server that does not answer. */
		if (strcmp(names[i], target->dbname) != 0 && td_has_timed_out(err))
			return NULL;
	}
	return td_connect(target, target->dbname, err);
}

void td_database_free(td_database *database)
{
	td_pool_free(&database->pool);
	*database = (td_database){0};
}

int td_database_find(td_database *database, PGconn *conn, const char *name, tdata_error *err)
{
	td_locale *locale = &database->locale;
	const char *settings;
	const char **texts[] = {
	    &database->comment, &database->encoding, &locale->collate, &locale->ctype,
	    &locale->icu,       &locale->icu_rules,  &locale->builtin, &settings};
	PGresult *result = td_query(conn, err, td_sql_database, name, NULL);

	td_database_free(database);
	if (!result)
		return -1;
	database->exists = PQntuples(result);
	if (database->exists)
		database->oid = (Oid)strtoul(PQgetvalue(result, 0, 0), NULL, 10);
	for (int i = 0; i < (int)TD_COUNT(texts); i++)
		*texts[i] =
		    database->exists ? td_pool_strdup(&database->pool, PQgetvalue(result, 0, i + 1)) : "";
	PQclear(result);
	database->settings = td_hash_text(TD_HASH_START, settings);
	td_mark_parse(&database->mark, database->comment);
	if (database->mark.name != td_mark_name(name))
		database->mark = (td_mark){0};
	return td_pool_check(&database->pool, err);
}

const td_locale *td_own_locale(const td_database *database, const char *encoding)
{
	return database->exists && !database->mark.described && !strcmp(database->encoding, encoding)
	           ? &database->locale
	           : NULL;
}

static int set_comment(PGconn *conn, const char *before, const char *name, const td_buf *comment,
                       tdata_error *err)
{
	td_buf sql = {0};
	int status;

	td_buf_addf(&sql, "%sCOMMENT ON DATABASE ", before);
	td_add_identifier(&sql, name);
	td_buf_adds(&sql, " IS ");
	td_add_literal(&sql, td_buf_str(comment));
	status = td_buf_check(comment, err) ? -1 : td_exec_buf(conn, &sql, err);
	td_buf_free(&sql);
	return status;
}

int td_database_comment(PGconn *conn, const char *name, const td_buf *comment, tdata_error *err)
{
	return set_comment(conn, "", name, comment, err);
}

int td_database_mark(PGconn *conn, const char *name, const char *final_name, const char *comment,
                     td_mark *mark, tdata_error *err)
{
	/* A test database whose mark is lost in a crash is merely checked or built again. */
	bool may_lose = mark->role != TD_SANDBOX_MARK && PQtransactionStatus(conn) == PQTRANS_IDLE;
	td_buf text = {0};
	int status;

	mark->name = td_mark_name(final_name);
	td_mark_format(&text, comment, mark);
	status =
	    set_comment(conn, may_lose ? "SET LOCAL synchronous_commit = off;" : "", name, &text, err);
	td_buf_free(&text);
	return status;
}

int td_database_contents(PGconn *conn, td_buf *out, tdata_error *err)
{
	return td_query_text(conn, td_sql_contents, NULL, ", ", out, err);
}

static td_short_text claim_key(const char *name)
{
	td_short_text key;

	snprintf(key.text, sizeof(key.text), "%" PRIu64,
	         td_hash_text(td_hash_text(TD_HASH_START, "tdata claim"), name) >> 1);
	return key;
}

int td_database_claim(PGconn *admin, const char *name, long seconds, tdata_error *err)
{
	int64_t deadline = td_now_ms() + seconds * 1000;
	td_short_text key = claim_key(name);
	td_buf holder = {0};
	int claimed;

	while (
	    !(claimed = td_ask(admin, "SELECT pg_catalog.pg_try_advisory_lock($1)", key.text, err)) &&
	    td_now_ms() < deadline)
		td_sleep_ms(20);
	if (claimed > 0)
		td_pooler_end_spares(admin, name);
	if (!claimed) {
		td_query_text(admin, td_sql_advisory_holder, key.text, "\n", &holder, err);
		td_fail(err, "another tdata command is working on database \"%s\"", name);
		td_detail(err, "%s", td_buf_str(&holder));
		td_hint(err, "Wait for it to finish, and try again.");
	}
	td_buf_free(&holder);
	return claimed;
}

int td_database_release(PGconn *admin, const char *name, tdata_error *err)
{
	return td_ask(admin, "SELECT pg_catalog.pg_advisory_unlock($1)", claim_key(name).text, err) < 0
	           ? -1
	           : 0;
}

static int refuse_in_use(const char *name, const PGresult *sessions, bool evict, tdata_error *err)
{
	td_fail(err, "database \"%s\" is in use", name);
	snprintf(err->sqlstate, sizeof(err->sqlstate), TD_STATE_OBJECT_IN_USE);
	for (int i = 0; i < PQntuples(sessions); i++)
		td_detail(err, "%s", PQgetvalue(sessions, i, 1));
	if (evict)
		return td_hint(err, "Close those connections; to end another role's, this one needs: "
		                    "GRANT pg_signal_backend TO <role>;");
	return td_hint(err, "Close those connections, or pass --force to end them.");
}

/* The server would wait five seconds, and then not say who is in the way. */
int td_database_clear_sessions(PGconn *admin, const char *name, bool evict, tdata_error *err)
{
	/* Quietly, as the session may have left by itself. */
	static const char terminate[] =
	    "SELECT pg_catalog.set_config('client_min_messages', 'error', true), "
	    "pg_catalog.pg_terminate_backend($1)";
	int64_t deadline = td_now_ms() + (int64_t)SESSION_GRACE_MS * (evict ? 5 : 1);

	if (!strcmp(PQdb(admin), name) && td_pooler_of(admin))
		return td_pooler_refuse(td_pooler_of(admin)->cure, err,
		                        "with no other database from which to replace or drop \"%s\"",
		                        name);
	if (!strcmp(PQdb(admin), name)) {
		td_fail(err, "cannot replace or drop database \"%s\" with no other to connect to", name);
		return td_hint(err, "Have an administrator run: GRANT CONNECT ON DATABASE postgres TO %s;",
		               PQuser(admin));
	}
	for (;; td_sleep_ms(5)) {
		PGresult *sessions = td_query(admin, err, td_sql_sessions, name, NULL);
		int count = sessions ? PQntuples(sessions) : -1;

		if (count > 0 && td_now_ms() >= deadline)
			count = refuse_in_use(name, sessions, evict, err);
		if (count > 0)
			td_pooler_end_spares(admin, name);
		for (int i = 0; i < count; i++)
			if (evict || td_value_true(sessions, i, 2))
				td_ask(admin, terminate, PQgetvalue(sessions, i, 0), err);
		PQclear(sessions);
		if (count <= 0)
			return count;
	}
}

int td_database_drop(PGconn *admin, const char *name, bool evict, tdata_error *err)
{
	td_buf sql = {0};
	int status;

	td_buf_adds(&sql, "DROP DATABASE IF EXISTS ");
	td_add_identifier(&sql, name);
	td_buf_adds(&sql, evict ? " WITH (FORCE)" : "");
	status =
	    td_database_clear_sessions(admin, name, evict, err) ? -1 : td_exec_buf(admin, &sql, err);
	td_buf_free(&sql);
	return status;
}

static void add_rename(td_buf *sql, const char *from, const char *to)
{
	td_buf_adds(sql, "ALTER DATABASE ");
	td_add_identifier(sql, from);
	td_buf_adds(sql, " RENAME TO ");
	td_add_identifier(sql, to);
	td_buf_addc(sql, ';');
}

int td_database_swap(PGconn *admin, const char *name, const char *replacement, const char *aside,
                     bool evict, tdata_error *err)
{
	td_buf sql = {0};
	int status = -1;

	/* One query is one transaction. Its commit also flushes what the load left unflushed. */
	td_buf_adds(&sql, "SET synchronous_commit = on;");
	if (aside)
		add_rename(&sql, name, aside);
	if (replacement)
		add_rename(&sql, replacement, name);
	if ((!replacement || !td_database_clear_sessions(admin, replacement, true, err)) &&
	    (!aside || !td_database_clear_sessions(admin, name, evict, err)))
		status = td_exec_buf(admin, &sql, err);
	td_buf_free(&sql);
	return status;
}

int td_database_inherit(PGconn *admin, const char *name, const char *heir, const td_log *log,
                        tdata_error *err)
{
	PGresult *statements = td_query(admin, err, td_sql_inherit_rights, name, heir, NULL);

	if (!statements)
		return -1;
	for (int i = 0; i < PQntuples(statements); i++)
		if (td_exec(admin, PQgetvalue(statements, i, 0), err))
			td_warn(log, "the owner or a grant of database \"%s\" is not carried over: %s", name,
			        err->message);
	PQclear(statements);
	return 0;
}
