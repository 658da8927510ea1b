/* Loads that change only what differs: they must leave what a rebuild would. */
#include "support/random.h"
#include "support/writes.h"

TestSuite(in_place, PROJECT);

#define EDIT(script) "sed -i \"" script "\" $DATA && "
#define RENAME_ANN EDIT("s/'ann'/'anne'/")
#define NAMES "SELECT string_agg(name, ' ' ORDER BY id) FROM authors"
#define IDENTITY "SELECT oid FROM pg_database WHERE datname = current_database()"

static void rebuilds(const char *command, const char *reason)
{
	const char *before = sql("$SANDBOX", IDENTITY);

	exits(0, text("%s tload -v", command), "cannot load in place: ", reason);
	cr_assert_str_neq(sql("$SANDBOX", IDENTITY), before);
}

/* $ORIGIN is the teammate who edits, and $OTHER is rebuilt each time. */
static void follow_random_edits(unsigned rounds)
{
	unsigned seed = seed_round(rounds), in_place = 0, amended = 0;
	PGconn *teammate = connect_to("$ORIGIN");
	PGresult *writes = list_writes(teammate);

	ok("tload --force && trun --preload -j 1 -- true");
	for (unsigned round = 0; round < rounds; round++) {
		const char *test, *said;

		for (unsigned done = 0, wanted = 1 + pick(4); done < wanted;)
			done +=
			    try_write(teammate, PQgetvalue(writes, (int)pick((unsigned)PQntuples(writes)), 0));
		in_place += strstr(ok("tdump -q --force -d \"$ORIGIN\" && tload"), "in place") != NULL;
		exits(0, "tload && tdump --check", "is up to date");
		ok("tload -q --force -d \"$OTHER\"");
		cr_assert_str_eq(fingerprint("$SANDBOX"), fingerprint("$OTHER"), "seed %u, round %u", seed,
		                 round);

		said = ok("trun -v --preload -j 1 -- printenv PGDATABASE 2>&1");
		amended += strstr(said, "updated the test data in place") != NULL;
		ok("tdb -q drop --force -d \"$OTHER\" && tload -q --test --preload --force -d \"$OTHER\"");
		test = fingerprint("$OTHER");
		cr_assert_str_eq(fingerprint("$TEST"), test, "seed %u, round %u", seed, round);
		cr_assert_str_eq(fingerprint(strrchr(said, '\n') + 1), test, "seed %u, round %u", seed,
		                 round);
		sql("$TEST", "SELECT tdata.clean_slate()");
		sql("$TEST", "SELECT tdata.reset()");
		cr_assert_str_eq(fingerprint("$TEST"), test, "seed %u, round %u", seed, round);
	}
	cr_assert_gt(in_place, rounds / 2, "seed %u", seed);
	cr_assert_gt(amended, rounds / 2, "seed %u", seed);
	PQclear(writes);
	PQfinish(teammate);
}

Test(in_place, both_ways_give_the_same_database)
{
	dump_of(fixture("hard.sql"));
	follow_random_edits(4);
}

TestSuite(long_in_place, PROJECT);

Test(long_in_place, also_on_further_schemas)
{
	td_list cases = further_inputs("cases/*.sql");

	dump_of(fixture("shop.sql"));
	follow_random_edits(6);
	for (size_t i = 0; i < cases.count; i++) {
		dump_of_file(cases.items[i]);
		follow_random_edits(6);
	}
}

/* Of a hundred independent draws, two would almost surely be the same. */
Test(long_in_place, a_checkout_does_not_draw_a_block_twice)
{
	configure("[dump]\nid_ranges = true");
	sandbox_of("CREATE TABLE t (id bigserial PRIMARY KEY)");
	equal(ok("for i in $(seq 100); do psql -XAtc \"SELECT nextval('t_id_seq')\" $SANDBOX && tload "
	         "-q; done | sort -u | wc -l"),
	      "100");
}

Test(long_in_place, also_for_a_mere_owner)
{
	become_owner();
	dump_of(fixture("hard.sql"));
	follow_random_edits(6);
}

Test(in_place, the_application_stays_connected_and_nothing_fires)
{
	PGconn *app;
	const char *bob;

	sandbox_of(text(
	    "%s CREATE FUNCTION no() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE ''fired''; END';"
	    "CREATE TRIGGER no BEFORE INSERT OR UPDATE OR DELETE ON authors EXECUTE FUNCTION no();"
	    "ALTER TABLE authors ENABLE ALWAYS TRIGGER no;"
	    "CREATE MATERIALIZED VIEW names AS " NAMES,
	    fixture("blog.sql")));
	app = connect_to("$SANDBOX");
	bob = query(app, "BEGIN; SELECT xmin FROM authors WHERE name = 'bob'");
	exits(0, RENAME_ANN EDIT("s/posts_id_seq', 3/posts_id_seq', 7/") "tload", "loaded 6 rows",
	      "in place: 1 removed, 1 added");
	equal(query(app, "SELECT xmin FROM authors WHERE name = 'bob'"), bob);
	equal(query(app, "SELECT *, (SELECT count(*) FROM posts), nextval('posts_id_seq') FROM names"),
	      "anne bob|3|8");
	contains(query_error(app, "DELETE FROM authors"), "fired");
	PQfinish(app);
	exits(0, "tload --json", "\"in_place\": true");
	ok("tverify");
}

Test(in_place, a_write_that_races_it_is_not_lost)
{
	PGconn *app;

	sandbox_of(fixture("blog.sql"));
	app = connect_to("$SANDBOX");
	query(app, "BEGIN; INSERT INTO settings VALUES ('a', 'b')");
	ok(RENAME_ANN "{ (tload; echo status $?) >said 2>&1 & }");
	await("$SANDBOX",
	      "SELECT count(*) > 0 FROM pg_locks WHERE NOT granted AND mode = 'ExclusiveLock' "
	      "AND database = (" IDENTITY ")");
	/* The load holds this table by now, and must be the one to give way. */
	query(app, "UPDATE authors SET name = 'annie' WHERE id = 1; COMMIT");
	exits(0, "until grep -q status said; do sleep 0.05; done; cat said", "has undumped changes",
	      "status 2");
	equal(query(app, NAMES), "annie bob");
	PQfinish(app);
}

Test(in_place, bad_rows_change_nothing_and_get_the_words_of_a_load)
{
	const char *before;

	sandbox_of(text("%s ALTER TABLE posts ADD UNIQUE (title) DEFERRABLE", fixture("blog.sql")));
	before = fingerprint("$SANDBOX");
	ok("cp $DATA good && sed -i \"s/_id_seq', [0-9]*/_id_seq', 50/\" $DATA && cp $DATA moved");
	exits(2, EDIT("s/'ann'/'bob'/") "tload", "authors_name_key");
	exits(2, "cp moved $DATA && " EDIT("s/'first'/'third'/") "tload", "posts_title_key");
	equal(fingerprint("$SANDBOX"), before);
	exits(0, "cp good $DATA && " EDIT("s/(2, 'bob')/(9, 'bob')/") "tload", "orphan rows");
}

Test(in_place, is_not_for_what_it_cannot_vouch_for)
{
	sandbox_of(text("%s INSERT INTO settings VALUES ('t', 'f')", fixture("blog.sql")));
	ok("cp $DATA good");
	rebuilds(EDIT("s/(name, value)/(value, name)/"), "in another order");
	equal(sql("$SANDBOX", "TABLE settings"), "f|t");
	rebuilds("cp good $DATA && " EDIT("s/('t', 'f')/(true, 'f')/"), "not as tdump would write");
	equal(sql("$SANDBOX", "TABLE settings"), "true|f");
	rebuilds("cp good $DATA && " EDIT("/^RESET/i UPDATE authors SET name = upper(name);"),
	         "not as tdump writes");
	rebuilds(RENAME_ANN, "not as tdump writes");
	equal(sql("$SANDBOX", NAMES), "ANNE BOB");
	rebuilds("cp good $DATA && " EDIT("/^RESET/i SELECT pg_catalog.lo_create(77);"),
	         "large objects");
}

Test(in_place, removes_what_is_not_dumped_and_counts_as_dumped)
{
	configure(
	    "[dump]\ndont_dump_these_tables = comments\nid_ranges = true\n"
	    "[table posts]\nreplace.title = title || '!'\n[table settings]\nwhere = name <> 'local'");
	sandbox_of(fixture("blog.sql"));
	sql("$SANDBOX",
	    "INSERT INTO comments (post_id) VALUES (1); INSERT INTO settings VALUES ('local', '')");
	/* The server spells this id otherwise. */
	exits(0, EDIT("s/(2, 'bob')/(' 2', 'bob')/") "tload", "in place");
	equal(sql("$SANDBOX",
	          "SELECT (SELECT count(*) FROM comments), (SELECT count(*) FROM settings), "
	          "nextval('comments_id_seq'), min(title) FROM posts"),
	      "0|0|1|first!");
	exits(0, RENAME_ANN "tload", "in place");
	sql("$SANDBOX", "UPDATE posts SET title = 'mine'");
	exits(2, EDIT("s/'anne'/'an'/") "tload", "has undumped changes");
}

Test(in_place, another_branch_gets_other_ids)
{
	const char *blocks = "";

	configure("[dump]\nid_ranges = true");
	sandbox_of(fixture("blog.sql"));
	ok("cp $DATA main");
	/* Three equal draws in a row are one in a million. */
	for (int i = 0; i < 3; i++) {
		blocks =
		    text("%s%s\n", blocks,
		         sql("$SANDBOX", "INSERT INTO authors (name) VALUES ('cy') RETURNING id / 1000"));
		exits(0, "tdump && cp main $DATA && tload && tdump && cmp main $DATA", "in place");
	}
	write_file("blocks", blocks);
	ok("test $(sort -u blocks | wc -l) -gt 1 && ! grep -x 0 blocks");
	/* A row that was added by hand, above the block. */
	exits(0, EDIT("s/(2, 'bob')/&, (5000000, 'dee')/") "tload", "in place");
	equal(sql("$SANDBOX", "SELECT nextval('authors_id_seq') > 5000000"), "t");
}

Test(in_place, a_failure_draws_no_id_block)
{
	PGconn *app;

	configure("[dump]\nid_ranges = true\n[database]\nlock_timeout = 1");
	sandbox_of(text("%s CREATE MATERIALIZED VIEW names AS " NAMES, fixture("blog.sql")));
	app = connect_to("$SANDBOX");
	query(app, "INSERT INTO authors (name) VALUES ('cy')");
	ok("tdump -q && cp $DATA dumped");
	query(app, "BEGIN; TABLE names");
	exits(2, RENAME_ANN "tload", "an open transaction keeps", "in use");
	PQfinish(app);
	ok("cp dumped $DATA && tdump --check");
}

#define THREE_VIEWS "SELECT * FROM a, b, c"

Test(in_place, views_that_read_others_through_functions_are_filled_in_order)
{
	sandbox_of(text("%s CREATE MATERIALIZED VIEW c AS " NAMES ";"
	                "CREATE FUNCTION of(view text) RETURNS text LANGUAGE plpgsql AS "
	                "'BEGIN EXECUTE ''TABLE public.'' || view INTO view; RETURN view; END';"
	                "CREATE MATERIALIZED VIEW b AS SELECT of('c'); CREATE MATERIALIZED VIEW a AS "
	                "SELECT of('b');"
	                "CREATE FUNCTION watch() RETURNS event_trigger LANGUAGE plpgsql AS 'BEGIN END';"
	                "CREATE EVENT TRIGGER watch ON sql_drop EXECUTE FUNCTION watch()",
	                fixture("blog.sql")));
	ok("trun --isolation=commit -- true");
	exits(0, RENAME_ANN "tload && trun -v --isolation=commit -- true", "in place: 1",
	      "updated the test data in place");
	equal(sql("$SANDBOX", THREE_VIEWS ", (SELECT evtenabled FROM pg_event_trigger) AS e"),
	      "anne bob|anne bob|anne bob|O");
	equal(sql("$TEST", THREE_VIEWS), "anne bob|anne bob|anne bob");
	sql("$TEST", "UPDATE authors SET name = id; REFRESH MATERIALIZED VIEW c; REFRESH MATERIALIZED "
	             "VIEW b; REFRESH MATERIALIZED VIEW a");
	equal(sql("$TEST", "SELECT tdata.reset();" THREE_VIEWS), "anne bob|anne bob|anne bob");
}

Test(long_in_place, an_owner_adds_a_key_back_to_a_table_that_forces_row_security)
{
	dump_of(text("%s ALTER TABLE authors ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY",
	             fixture("blog.sql")));
	become_owner();
	ok("trun --isolation=commit -- true");
	exits(0, EDIT("s/'first'/'1st'/") "trun -v --isolation=commit -- psql -c 'TABLE posts'",
	      "updated the test data in place", "1st");
	equal(sql("$TEST", "SELECT tdata.clean_slate(); SELECT tdata.reset(); SELECT "
	                   "bool_and(convalidated) FROM pg_constraint"),
	      "t");
}

#define UNORDERED "psql -XAtc \"SELECT string_agg(name, ' ') FROM authors\""

Test(in_place, test_databases_and_new_clones_get_the_rows_in_the_order_of_the_file)
{
	const char *before;

	dump_of(fixture("blog.sql"));
	ok("trun --isolation=commit -- psql -c \"INSERT INTO settings VALUES ('left', 'behind')\"");
	before = sql("$TEST", IDENTITY);
	equal(ok(RENAME_ANN "trun -v --isolation=commit -j 2 -- " UNORDERED " 2>said"),
	      "anne bob\nanne bob");
	lacks(ok("cat said"), "building the template");
	equal(sql("$TEST", IDENTITY), before);
	equal(sql("$TEST", "SELECT count(*) FROM settings"), "0");
	contains(ok("tload --print --json --isolation=commit"),
	         sql("$TEST", "SELECT inputs FROM tdata.status"));
	/* After DDL, and with a hook, only a new database will do. */
	sql("$TEST", "ALTER TABLE authors ADD extra int");
	equal(ok(EDIT("s/'anne'/'an'/") "trun --isolation=commit -- psql -XAtc 'TABLE authors'"),
	      "1|an\n2|bob");
	write_file("hook.sql", "UPDATE authors SET name = upper(name)");
	configure("[test]\nafter_test_data_load = hook.sql");
	ok("trun --isolation=commit -- true");
	contains(ok(EDIT("s/'an'/'a'/") "trun --isolation=commit -- psql -XAtc 'TABLE authors'"),
	         "1|A\n");
}
