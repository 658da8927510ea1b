/* The factory on schemas that refuse a plain guess. Runs on every server version. */
#include "support/session.h"

TestSuite(factory, SESSION);

static void start(const char *statements, const char *isolation)
{
	dump_of(statements);
	ok(text("tload --test --isolation=%s", isolation));
	open_session();
	uses_test_data();
}

/* What `columns` gives for the new rows, which are r, after a reset. */
static const char *made(const char *table, const char *overrides, int count, const char *columns)
{
	uses_test_data();
	return query(conn, text("SELECT %s FROM tdata.make('%s', '%s', %d) AS j, "
	                        "jsonb_populate_record(NULL::%s, j) AS r",
	                        columns, table, overrides, count, table));
}

static void check_every_table(const char *isolation)
{
	static const char all[] =
	    "SELECT count(*), string_agg(j::text, '') FROM (SELECT oid::regclass::text FROM pg_class "
	    "WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'p') ORDER BY relname) "
	    "AS tables (name), tdata.make(name, count => 3) AS j";
	const char *first;

	start(fixture("awkward.sql"), isolation);
	first = query(conn, all);
	cr_assert_eq(strtol(first, NULL, 10), 3 * 27, "%s", first);
	uses_test_data();
	equal(query(conn, all), first);
}

Test(factory, every_awkward_table_in_savepoint_isolation)
{
	check_every_table("savepoint");
}

Test(factory, every_awkward_table_in_commit_isolation_for_a_mere_owner)
{
	become_owner();
	check_every_table("commit");
}

Test(factory, changes_no_more_than_it_must)
{
	start(fixture("awkward.sql"), "savepoint");
	equal(made("subscribers", "{}", 2, "email, plan"),
	      "email-1@example.test|free\nemail-2@example.test|free");
	equal(made("parcels", "{}", 1, "grams, postage, days"), "1|3.5|3");
	equal(made("memos", "{}", 1, "author IS NOT NULL, room"), "t|room-1");
	equal(made("vans", "{}", 1, "plate, depot, invoice, gate"),
	      "AA 001|00001|INV/invoice1|north01");
	equal(made("alerts", "{}", 1, "channel, address"), "mail|address-1");
	equal(made("alerts", "{\"channel\": \"bell\"}", 1, "channel, address"), "bell|");
	equal(made("alerts", "{\"address\": null}", 1, "channel <> 'mail', address"), "t|");
	equal(made("tickets", "{\"stage\": \"done\"}", 1, "done_on IS NOT NULL"), "t");
	equal(made("bills", "{\"units\": 3, \"rate\": 7}", 1, "total"), "21");
	equal(made("grants", "{}", 40, "count(DISTINCT staff_id), count(firm_id)"), "1|0");
	equal(made("grants", "{\"staff_id\": null}", 1, "staff_id, firm_id IS NOT NULL"), "|t");
	equal(made("bridges", "{}", 2, "id, river > 300"), "51|t\n52|t");
	/* An id that the caller repeats is no reason to touch the sequence. */
	uses_test_data();
	query(conn, "SELECT setval('bridges_id_seq', 2, false); SAVEPOINT s");
	contains(query_error(conn, "SELECT tdata.make('bridges', '{\"id\": 1}')"), "bridges_pkey");
	equal(query(conn, "ROLLBACK TO s; SELECT nextval('bridges_id_seq')"), "2");
	equal(made("shirts", "{}", 1, "size"), "S");
}

Test(factory, returns_the_row_that_a_trigger_made_or_moved)
{
	const char *id;

	start(fixture("awkward.sql"), "savepoint");
	equal(made("wallets", "{\"note\": \"mine\"}", 2, "coins, note"), "10|mine\n10|mine");
	equal(query(conn, "SELECT count(*), min(note) FROM wallets"), "2|mine");
	/* One that was there before is not the factory's to change. */
	contains(query_error(conn, "SELECT tdata.make('wallets', jsonb_build_object('account', "
	                           "min(account), 'note', 'theirs')) FROM wallets"),
	         "duplicate key value violates unique constraint \"wallets_pkey\"");
	id = made("readings", "{\"value\": 7}", 1, "id");
	equal(query(conn, "SELECT id FROM aside.readings_now WHERE value = 7"), id);
	equal(made("fines", "{\"euros\": 900}", 2, "count(id), min(euros)"), "2|900");
	equal(query(conn, "SELECT count(*) FROM aside.large_fines"), "2");
	equal(made("inbox", "{}", 1, "what"), "what-1");
	equal(query(conn, "TABLE aside.trail"), "what-1");
	/* The keeper that the trigger takes for granted is made, and its id is never drawn again. */
	equal(made("laptops", "{}", 1, "tag"), "tag-1");
	equal(query(conn, "INSERT INTO aside.staff DEFAULT VALUES RETURNING id > 77"), "t");
}

/* SQL for a row trigger on inserts, which runs `body` and keeps the row. */
static const char *trigger(const char *when, const char *table, const char *body)
{
	return text(
	    "CREATE FUNCTION on_%s() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN %s; RETURN "
	    "NEW; END$$; CREATE TRIGGER t %s INSERT ON %s FOR EACH ROW EXECUTE FUNCTION on_%s();",
	    table, body, when, table, table);
}

Test(factory, changes_no_row_but_its_own)
{
	start(text("CREATE TABLE tallies (kind text NOT NULL, hits int NOT NULL);"
	           "INSERT INTO tallies VALUES ('a', 100); CREATE TABLE users (id serial PRIMARY KEY);"
	           "CREATE TABLE boxes (owner int NOT NULL REFERENCES users, main bool NOT NULL "
	           "DEFAULT true, note text); CREATE UNIQUE INDEX ON boxes (owner) WHERE main; %s %s",
	           trigger("BEFORE", "tallies",
	                   "UPDATE tallies SET hits = hits + NEW.hits WHERE kind = NEW.kind;"
	                   "IF FOUND THEN RETURN NULL; END IF"),
	           trigger("AFTER", "users",
	                   "INSERT INTO boxes VALUES (NEW.id, false, 'spare'), (NEW.id, true, NULL)")),
	      "savepoint");
	equal(made("tallies", "{}", 1, "kind"), "kind-2");
	equal(query(conn, "TABLE tallies ORDER BY kind"), "a|100\nkind-2|2");
	equal(made("boxes", "{\"note\": \"mine\"}", 1, "main, note"), "t|mine");
	equal(query(conn, "SELECT note FROM boxes WHERE NOT main"), "spare");
	contains(query_error(conn, "SELECT tdata.make('tallies', '{\"kind\": \"a\"}')"),
	         "stored 0 rows for 1");
}

Test(factory, suits_what_a_trigger_derives)
{
	start(text("CREATE TABLE seen (locale text PRIMARY KEY); CREATE TABLE pages (locale text NOT "
	           "NULL); CREATE TABLE releases (num text NOT NULL, major int NOT NULL);"
	           "CREATE TABLE notes (n int NOT NULL); %s %s %s",
	           trigger("AFTER", "pages", "INSERT INTO seen VALUES (NEW.locale)"),
	           trigger("BEFORE", "releases",
	                   "NEW.major := substring(NEW.num FROM '^([0-9]+)[.][0-9]+[.][0-9]+$')"),
	           trigger("BEFORE", "notes", "INSERT INTO seen VALUES (NEW.n); RETURN NULL")),
	      "savepoint");
	equal(made("pages", "{}", 2, "count(DISTINCT locale)"), "2");
	equal(made("releases", "{}", 2, "count(major)"), "2");
	equal(query(conn, "SELECT tdata.make('notes')"), "{\"n\": 1}");
}

Test(factory, an_id_that_a_default_names_is_not_drawn_again)
{
	start("CREATE TABLE sites (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY);"
	      "CREATE TABLE easy (site int NOT NULL DEFAULT 77 REFERENCES sites);"
	      "CREATE TABLE hard (site int NOT NULL DEFAULT 77 REFERENCES sites, "
	      "code text NOT NULL CHECK (code ~ '^[A-Z]{3}-[0-9]$'))",
	      "commit");
	equal(made("easy", "{}", 1, "site"), "77");
	equal(query(conn, "INSERT INTO sites DEFAULT VALUES RETURNING id > 77"), "t");
	equal(made("hard", "{}", 1, "site"), "77");
	equal(query(conn, "INSERT INTO sites DEFAULT VALUES RETURNING id > 77"), "t");
}

Test(factory, a_check_digit_in_a_large_table)
{
	start("CREATE TABLE cards (number int PRIMARY KEY CHECK (number % 97 + number % 2 = 96));"
	      "INSERT INTO cards SELECT 96 + 194 * generate_series(0, 600)",
	      "savepoint");
	equal(made("cards", "{}", 20, "count(*)"), "20");
}

Test(factory, takes_no_parent_that_contradicts_the_config)
{
	dump_of("CREATE TABLE teams (id serial PRIMARY KEY, size int NOT NULL CHECK (size > 0));"
	        "CREATE TABLE players (team int NOT NULL REFERENCES teams);"
	        "INSERT INTO teams (size) VALUES (5)");
	ok("printf '[table teams]\\ndefault.size = 0\\n' >>\"$(find . -name tdata.conf)\"");
	ok("tload --test");
	exits(2, "tmake --test -t players", "teams_size_check");
}

Test(factory, says_what_stands_in_the_way)
{
	static const char *const cases[][3] = {
	    {"'aside.paradox', '{\"guessed\": 1}'", "violates check constraint \"both_ways\"",
	     "under [table aside.paradox]: default.given = VALUE"},
	    {"'aside.below_paradox'", "cannot make a row of aside.below_paradox: new row for relation",
	     "under [table aside.above_paradox]: default.size = VALUE"},
	    {"'aside.sizes'", "\"sizes_pkey\"", "default.size = VALUE"},
	    {"'parcels', '{\"grams\": 0}'", "\"weight_check\"", "default.grams = VALUE"},
	    {"'parcels', '{\"days\": \"many\"}'", "field \"days\"", "invalid input syntax"},
	    {"'ballots', '{\"points\": 1}'", "ERROR:  too few points\n",
	     "trigger check_ballot on ballots. Give a value, or set one in tdata.conf, under [table "
	     "ballots]: default."},
	    {"'aside.void'", "the triggers and rules of aside.void (swallow) stored 0 rows for 1", ""},
	    {"'aside.abstract'", "\"only_heirs\"", "no value can meet it"},
	    {"'aside.unparted'", "no partition", "Create a partition of aside.unparted first."},
	    {"'parcles'", "there is no table \"parcles\"", "Did you mean \"parcels\"?"},
	    {"'firms'", "there is no table", "Did you mean \"aside.firms\"?"},
	    {"'aside.frims'", "there is no table", "Did you mean \"aside.firms\"?"},
	    {"'parcels', '{\"grasm\": 1}'", "has no such column", "Did you mean \"grams\"?"},
	    {"'grants', '{\"stuff\": {}}'", "no one foreign key", "Did you mean \"staff\"?"},
	};

	start(fixture("awkward.sql"), "savepoint");
	for (size_t i = 0; i < TD_COUNT(cases); i++) {
		uses_test_data();
		query_error(conn, text("SELECT tdata.make(%s)", cases[i][0]));
		contains(PQerrorMessage(conn), cases[i][1]);
		contains(PQerrorMessage(conn), cases[i][2]);
	}
	uses_test_data();
	lacks(query_error(conn, "SELECT tdata.make('something_else')"), "Did you mean");
}

Test(factory, values_take_their_shape_from_names_and_rows)
{
	start("CREATE TABLE named (avatar_url varchar(80) NOT NULL, \"callbackUri\" text NOT NULL, "
	      "email varchar(16) NOT NULL, time_zone text NOT NULL, locale varchar(5) NOT NULL UNIQUE, "
	      "currency char(3) NOT NULL, ip_address text NOT NULL, security text NOT NULL, "
	      "language text NOT NULL CHECK (language IN ('c', 'sql')));"
	      "CREATE TABLE taught (id serial PRIMARY KEY, number text NOT NULL UNIQUE, origin text "
	      "NOT NULL, flavour text NOT NULL, status int NOT NULL, locale text NOT NULL, prefs text "
	      "NOT NULL, token text NOT NULL, title text NOT NULL, parts jsonb NOT NULL);"
	      "INSERT INTO taught SELECT n, 'R-000' || n, 'http://h.test/' || md5(n::text), "
	      "(ARRAY['mild', 'hot', 'hot'])[n % 3 + 1], 20, 'sv', '{\"n\": ' || n || '}', "
	      "left(md5(n::text), 20), 'Same', '[1]' FROM generate_series(1, 6) AS n;"
	      "SELECT setval('taught_id_seq', 6); CREATE TABLE plain (code text NOT NULL, kind text "
	      "NOT NULL)",
	      "commit");
	equal(made("named", "{}", 2, "r.*"),
	      "https://example.test/avatar_url-1|https://example.test/callbackUri-1|u1@a.test|UTC|en|"
	      "USD|10.0.0.1|security-1|c\n"
	      "https://example.test/avatar_url-2|https://example.test/callbackUri-2|u2@a.test|UTC|de|"
	      "USD|10.0.0.2|security-2|c");
	equal(made("named", "{}", 30, "count(DISTINCT locale)"), "30");
	for (int round = 0; round < 2; round++) {
		equal(
		    made("taught", "{}", 1,
		         "number, origin, flavour, status, locale, prefs, token ~ '^[0-9a-f]{20}$', title, "
		         "parts"),
		    "R-0007|https://example.test/origin-7|hot|20|sv|{\"n\": 1}|t|title-7|[]");
		/* The reset then leaves the rows in another order. */
		query(conn, "DELETE FROM taught WHERE id < 3");
	}
	equal(query(conn, "SELECT tdata.make('plain', count => 11); SELECT tdata.make('plain')"),
	      "{\"code\": \"code-12\", \"kind\": \"kind-12\"}");
}

Test(factory, postgis_subtypes)
{
	start("CREATE EXTENSION postgis; CREATE TABLE maps (a geometry(MultiPolygon, 4326) NOT NULL, "
	      "b geometry(PointZ, 3857) NOT NULL, c geography(LineString) NOT NULL, "
	      "d geometry(GeometryCollectionZM) NOT NULL, e geometry NOT NULL, "
	      "f geometry NOT NULL CHECK (st_srid(f) = 27700) CHECK (geometrytype(f) = 'POLYGON'))",
	      "savepoint");
	equal(query(conn, "SELECT tdata.make('maps'); SELECT st_isvalid(a), st_asewkt(b), "
	                  "st_astext(c), st_ndims(d), st_astext(e), st_srid(f) FROM maps"),
	      "t|SRID=3857;POINT(1 0 0)|LINESTRING(1 0,1.5 1)|4|POINT(1 0)|27700");
}

Test(factory, random_keys_do_not_change_what_the_rows_teach)
{
	start("CREATE TABLE t (id uuid PRIMARY KEY DEFAULT gen_random_uuid(), status text NOT NULL);"
	      "INSERT INTO t (status) SELECT 'open' FROM generate_series(1, 36)",
	      "savepoint");
	for (int round = 0; round < 20; round++) {
		uses_test_data();
		equal(query(conn, "SELECT tdata.make('t', '{\"status\": \"closed\"}', 28); SELECT "
		                  "tdata.make('t') ->> 'status'"),
		      "open");
	}
}
