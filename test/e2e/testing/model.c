/* Random writes and switches, in both kinds of isolation: each state is always the same. */
#include "support/random.h"
#include "support/session.h"
#include "support/writes.h"

TestSuite(model, SESSION);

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
	writes = list_writes(conn);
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
			done += try_write(conn, PQgetvalue(writes, (int)pick((unsigned)PQntuples(writes)), 0));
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
