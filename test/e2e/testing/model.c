/* Random writes and switches, in both kinds of isolation: each state is always the same. */
#include "support/random.h"
#include "support/session.h"

TestSuite(model, SESSION);

/* For each table, statements of every kind that need no knowledge of it. */
static const char writes_query[] =
    "SELECT format(form, c.oid::regclass, columns, one, number) FROM pg_class AS c,"
    "LATERAL (SELECT string_agg(quote_ident(attname), ', ') AS columns, max(quote_ident(attname)) "
    "AS one,"
    "                min(quote_ident(attname)) FILTER (WHERE atttypid IN (20, 21, 23)) AS number"
    "         FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped AND "
    "attgenerated = '') AS a,"
    "unnest(ARRAY['DELETE FROM %1$s WHERE ctid IN (SELECT ctid FROM %1$s OFFSET 1 LIMIT 2)',"
    "  'UPDATE %1$s SET %3$s = (SELECT %3$s FROM %1$s LIMIT 1) WHERE ctid IN (SELECT ctid FROM "
    "%1$s OFFSET 1 LIMIT 3)',"
    "  'UPDATE %1$s SET %4$s = %4$s + 20000 WHERE ctid IN (SELECT ctid FROM %1$s LIMIT 2)',"
    "  'INSERT INTO %1$s (%2$s) OVERRIDING SYSTEM VALUE SELECT %2$s FROM %1$s LIMIT 1',"
    "  'INSERT INTO %1$s DEFAULT VALUES', 'TRUNCATE %1$s CASCADE']) AS form "
    "WHERE relkind IN ('r', 'p') AND c.oid >= 16384 AND relnamespace::regnamespace::text <> "
    "'tdata' "
    "UNION ALL SELECT format(form, oid::regclass) FROM pg_class, "
    "unnest(ARRAY['SELECT nextval(%L)', 'SELECT setval(%L, 77, false)']) AS form WHERE relkind = "
    "'S' ORDER BY 1";

static bool try_write(const char *statement)
{
	bool nested = PQtransactionStatus(conn) != PQTRANS_IDLE;
	PGresult *result;
	bool done;

	if (nested)
		query(conn, "SAVEPOINT w");
	result = PQexec(conn, statement);
	done = PQresultStatus(result) != PGRES_FATAL_ERROR;
	PQclear(result);
	if (nested)
		query(conn, done ? "RELEASE w" : "ROLLBACK TO w; RELEASE w");
	return done;
}

static void explore(const char *isolation, unsigned steps)
{
	static const char *const states[] = {TDATA_AFTER_DATA_LOAD, TDATA_AFTER_DATA_TRUNCATE,
	                                     "on data", "on that", "on nothing"};
	static const int bases[] = {0, 2, 1};
	const char *expected[TD_COUNT(states)] = {fingerprint("$ORIGIN")};
	unsigned seed = seed_round(steps), done = 0;
	PGresult *writes;

	ok(text("tload --test --isolation=%s", isolation));
	open_session();
	writes = PQexec(conn, writes_query);
	cr_assert_gt(PQntuples(writes), 0, "%s", PQerrorMessage(conn));
	query(conn, "CREATE TEMP TABLE unrelated ()");
	for (size_t i = 0; i < TD_COUNT(bases); i++) {
		const char *layer = text("DO $$ DECLARE s regclass := (SELECT min(seqrelid) FROM "
		                         "pg_sequence); BEGIN PERFORM nextval(s);"
		                         "PERFORM lo_from_bytea(%zu, 'layer'); END $$",
		                         9000 + i);

		succeeds(tdata_define_layer(session, states[2 + i], states[bases[i]], run_sql_layer,
		                            (void *)layer, &err));
	}
	for (unsigned step = 0; step < steps; step++) {
		unsigned state = pick(3) ? pick(TD_COUNT(states)) : 0;
		const char *now;

		uses_layer(states[state]);
		now = fingerprint_of(conn);
		if (!expected[state])
			expected[state] = now;
		cr_assert_str_eq(now, expected[state], "seed %u, step %u, %s", seed, step, states[state]);
		for (unsigned count = pick(8); count--;)
			done += try_write(PQgetvalue(writes, (int)pick((unsigned)PQntuples(writes)), 0));
	}
	cr_assert_gt(done, steps / 2);
	PQclear(writes);
	close_session();
}

static void explore_all(const char *isolation, bool with_corpus)
{
	td_list cases = further_inputs("cases/*.sql"), corpus = further_inputs("corpus/pagila.sql.gz");

	dump_of(fixture("hard.sql"));
	explore(isolation, 40);
	for (size_t i = 0; i < cases.count; i++) {
		dump_of_file(cases.items[i]);
		explore(isolation, 40);
	}
	for (size_t i = 0; with_corpus && i < corpus.count; i++) {
		dump_of_file(corpus.items[i]);
		explore(isolation, 15);
	}
}

Test(model, savepoint_isolation)
{
	explore_all("savepoint", true);
}

Test(model, commit_isolation)
{
	explore_all("commit", true);
}

Test(model, both_for_a_mere_owner)
{
	become_owner();
	explore_all("savepoint", false);
	explore_all("commit", false);
}
