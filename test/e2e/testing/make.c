/* Factories, records and roles. Runs on every server version. */
#include "support/session.h"

TestSuite(make, SESSION);

#define SHOP                                                                                       \
	"CREATE TYPE state AS ENUM ('new', 'paid'); CREATE DOMAIN year AS int CHECK (VALUE BETWEEN "   \
	"1900 AND 2100);"                                                                              \
	"CREATE TABLE customers (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, email varchar(40) "  \
	"NOT NULL, born year NOT NULL,"                                                                \
	"  referrer_id int REFERENCES customers); CREATE UNIQUE INDEX ON customers (lower(email));"    \
	"CREATE TABLE orders (id serial PRIMARY KEY, customer_id int NOT NULL REFERENCES customers, "  \
	"number text UNIQUE,"                                                                          \
	"  status state NOT NULL, total numeric, extra jsonb, tags text[]);"                           \
	"CREATE TABLE order_items (id serial PRIMARY KEY, order_id int NOT NULL REFERENCES orders, "   \
	"what text NOT NULL);"                                                                         \
	"CREATE TABLE log (statement text); CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql "  \
	"AS"                                                                                           \
	"  'BEGIN INSERT INTO log VALUES (TG_TABLE_NAME); RETURN NULL; END';"                          \
	"CREATE TRIGGER note AFTER INSERT ON orders EXECUTE FUNCTION note();"                          \
	"INSERT INTO customers (email, born) VALUES ('email-2@example.test', 1990);"

static void start(const char *statements, const char *isolation)
{
	dump_of(statements);
	ok(text("tload --test --isolation=%s", isolation));
	open_session();
	uses_test_data();
}

static void check_factories(const char *isolation)
{
	const char *rows = "SELECT string_agg(o::text, ' ') FROM tdata.make('orders', count => 2) AS o",
	           *first;
	PGresult *result;

	configure("[table orders]\ndefault.number = TEST-{n}\ndefault.extra = {\"a\": "
	          "1}\nvariant.big.total = 1000\nvariant.big.status = paid");
	start(SHOP, isolation);
	equal(query(conn, "SELECT count(*), min(o ->> 'status'), max(o ->> 'number') FROM "
	                  "tdata.make('orders', '{\"status\": \"paid\"}', 200) AS o"),
	      "200|paid|TEST-99");
	equal(query(conn, "SELECT count(*), (SELECT count(*) FROM customers), (SELECT max(extra ->> "
	                  "'a') FROM orders) FROM log"),
	      "1|2|1");
	equal(
	    query(conn,
	          "SELECT o ->> 'total', o ->> 'number', o ->> 'customer_id' FROM tdata.make('orders', "
	          "'{\"customer\": {\"born\": 1990}}', variant => 'big') AS o"),
	    "1000|TEST-201|1");
	uses_test_data();
	first = query(conn, rows);
	uses_test_data();
	equal(query(conn, rows), first);
	equal(query(conn, "SELECT email, born FROM customers WHERE id > 1"),
	      "email-4@example.test|1904");
	cr_assert((result = tdata_build(session, "order_items", "{\"what\": \"x\"}", 3, &err)), "%s",
	          error_text());
	cr_assert(PQntuples(result) == 3 && strstr(PQgetvalue(result, 0, 0), "\"what\": \"x\""));
	PQclear(result);
	equal(query(conn, "SELECT count(*), (SELECT count(*) FROM order_items) FROM orders"), "2|0");
	cr_assert(!tdata_make(session, "orders", "{\"stauts\": 1}", 1, &err));
	contains(error_text(), "field \"stauts\": table orders has no such column");
}

Test(make, factories_in_savepoint_isolation)
{
	check_factories("savepoint");
}

Test(make, factories_in_commit_isolation)
{
	check_factories("commit");
}

Test(make, guesses_suit_types_keys_and_checks)
{
	static const char *const tables[] = {"everything", "loop",     "teams",   "players",    "pairs",
	                                     "slices",     "slices_b", "checked", "\"Odd one\""};

	start("CREATE TYPE pair AS (a int, b text);"
	      "CREATE TABLE everything (a int2 UNIQUE, b numeric(3, 2), c char(2) UNIQUE, d varchar(6) "
	      "UNIQUE, e uuid UNIQUE, f date UNIQUE, g timestamptz,"
	      " h time, i interval, j json, k int[], l bytea, m inet, n tsvector, o pair, p daterange, "
	      "q bit(3), r point, s money, t bool, u macaddr,"
	      " v float4, w polygon, x int8 GENERATED ALWAYS AS (a) STORED, CHECK (f < g));"
	      "DO $$ BEGIN EXECUTE (SELECT 'ALTER TABLE everything ' || string_agg(format('ALTER %s "
	      "SET NOT NULL', chr(c)), ',') FROM generate_series(97, 119) c); END $$;"
	      "CREATE TABLE loop (id serial PRIMARY KEY, next int NOT NULL REFERENCES loop);"
	      "CREATE TABLE teams (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, captain int NOT "
	      "NULL);"
	      "CREATE TABLE players (id serial PRIMARY KEY, team int NOT NULL REFERENCES teams, code "
	      "text UNIQUE, UNIQUE (team, id));"
	      "ALTER TABLE teams ADD FOREIGN KEY (captain) REFERENCES players;"
	      "CREATE TABLE pairs (team int REFERENCES teams, player int, code text NOT NULL "
	      "REFERENCES players (code), PRIMARY KEY (team, player),"
	      " FOREIGN KEY (team, player) REFERENCES players (team, id));"
	      "CREATE TABLE slices (day date NOT NULL) PARTITION BY RANGE (day);"
	      "CREATE TABLE slices_a PARTITION OF slices FOR VALUES FROM ('1999-01-01') TO "
	      "('1999-02-01');"
	      "CREATE TABLE slices_b PARTITION OF slices FOR VALUES FROM ('1999-02-01') TO "
	      "('1999-03-01');"
	      "CREATE TABLE checked (a varchar(5) NOT NULL CHECK (a IN ('it''s', 'b')), b int NOT NULL "
	      "UNIQUE CHECK (b > 500), c text NOT NULL CHECK (length(c) = 12));"
	      "CREATE TABLE \"Odd one\" (); CREATE TABLE hard (code text NOT NULL CONSTRAINT "
	      "hashed_code CHECK (md5(code) = 'none'));"
	      "CREATE TABLE child (n int NOT NULL, id int PRIMARY KEY REFERENCES loop); CREATE TABLE "
	      "one (n int NOT NULL UNIQUE); INSERT INTO one VALUES (1)",
	      "savepoint");
	for (size_t i = 0; i < TD_COUNT(tables); i++)
		for (int round = 0; round < 2; round++)
			equal(
			    query(conn, text("SELECT count(*) FROM tdata.make('%s', count => 20)", tables[i])),
			    "20");
	contains(query_error(conn, "SELECT tdata.make('hard')"),
	         "violates check constraint \"hashed_code\"");
	contains(PQerrorMessage(conn), "under [table hard]: default.code = VALUE");
	uses_test_data();
	contains(query_error(conn, "SELECT tdata.make('one', '{\"n\": 1}')"),
	         "cannot make a row of one: duplicate key");
}

Test(make, guesses_suit_defaults_and_checks_between_columns)
{
	static const char *const tables[] = {"prices", "lines",  "bookings",
	                                     "trials", "events", "countries"};

	start("CREATE TABLE currencies (code char(3) PRIMARY KEY, name text NOT NULL);"
	      "CREATE TABLE prices (id serial PRIMARY KEY, code char(3) NOT NULL DEFAULT 'USD' "
	      "REFERENCES currencies,"
	      " other char(3) DEFAULT 'EUR' REFERENCES currencies, unset char(3) DEFAULT NULL "
	      "REFERENCES currencies);"
	      "CREATE TABLE lines (price int NOT NULL REFERENCES prices);"
	      "CREATE TABLE bookings (\"Ends\" timestamptz NOT NULL, starts timestamptz NOT NULL, "
	      "CHECK (starts < \"Ends\"),"
	      " c int NOT NULL, b int NOT NULL, a int NOT NULL, CHECK (c > b AND a < b),"
	      " closes time NOT NULL, opens time NOT NULL, CHECK (opens < closes));"
	      "CREATE TABLE trials (starts date NOT NULL DEFAULT current_date, ends date NOT NULL, "
	      "CHECK (ends >= starts));"
	      "CREATE TABLE events (id serial, at timestamptz DEFAULT now(), PRIMARY KEY (id, at)) "
	      "PARTITION BY RANGE (at);"
	      "CREATE TABLE events_a PARTITION OF events FOR VALUES FROM ('1999-01-01') TO "
	      "('2000-01-01');"
	      "CREATE TABLE countries (code char(2) PRIMARY KEY)",
	      "savepoint");
	for (size_t i = 0; i < TD_COUNT(tables); i++) {
		uses_test_data();
		for (int round = 0; round < 2; round++)
			equal(
			    query(conn, text("SELECT count(*) FROM tdata.make('%s', count => 300)", tables[i])),
			    "300");
	}
	equal(query(conn, "SELECT tdata.make('prices'); SELECT string_agg(code, ' ' ORDER BY code) "
	                  "FROM currencies"),
	      "EUR USD");
	equal(query(conn, "SELECT tdata.make('trials', '{\"starts\": \"2100-01-01\"}') ->> 'ends'"),
	      "2100-01-02");
	contains(query_error(conn, "SELECT tdata.make('prices', '{\"code\": \"XXX\"}')"),
	         "violates foreign key");
	uses_test_data();
	contains(query_error(conn, "SELECT tdata.make('events', '{\"at\": \"2005-01-01\"}')"),
	         "under [table events]: default.at = VALUE");
}

Test(make, succeeds_on_nearly_all_tables)
{
	td_list corpus = further_inputs("corpus/*.sql.gz");
	int made = 0, total = 0;

	for (size_t i = 0; i <= corpus.count; i++) {
		PGresult *tables;

		dump_of_file(i ? corpus.items[i - 1]
		               : text("%s/test/fixtures/blog.sql", getenv("TEST_SOURCE")));
		ok("tload --test");
		open_session();
		tables = PQexec(
		    conn,
		    "SELECT oid::regclass FROM pg_class WHERE relkind IN ('r', 'p') AND oid >= 16384");
		for (int row = 0; row < PQntuples(tables); row++, total++) {
			PGresult *result;

			uses_test_data();
			result = tdata_make(session, PQgetvalue(tables, row, 0), NULL, 1, &err);
			if (!result)
				cr_log_warn("%s", err.message);
			made += PQntuples(result);
			PQclear(result);
		}
		PQclear(tables);
		close_session();
	}
	cr_log_info("made a row in %d of %d tables", made, total);
	cr_assert(total && made * 100 >= total * 95);
}

Test(make, from_the_shell)
{
	sandbox_of(SHOP);
	exits(0,
	      "tmake --table orders --count 200 status=paid 'extra={\"k\": [1]}' total=null "
	      "\"number=it's {n}\"",
	      "made 200 rows of orders");
	equal(sql("$SANDBOX", "SELECT count(*), count(total), max(extra ->> 'k'), min(number), "
	                      "to_regnamespace('tdata') FROM orders WHERE status = 'paid'"),
	      "200|0|[1]|it's 1|");
	exits(0, "tmake -t customers --build born=2000", "\"born\": 2000");
	exits(2, "tmake -t ordres", "there is no table \"ordres\"");
	exits(2, "tmake -t orders --variant none", "no variant \"none\"");
	equal(sql("$SANDBOX", "SELECT count(*) FROM customers"), "2");
}

#define ORDERS_JSON                                                                                \
	"[{\"number\": \"A\", \"status\": \"new\", \"customer\": {\"email\": \"zoë@x\"}, \"total\": " \
	"12345678901234567890.10,"                                                                     \
	"  \"extra\": [{}], \"tags\": [\"t\"], \"items\": [{\"what\": \"tea\"}, {\"what\": "           \
	"\"tea\"}]},\n"                                                                                \
	" {\"doctype\": \"Order Item\", \"order\": {\"number\": \"A\"}, \"what\": \"cup\"},\n"         \
	" {\"id\": 50, \"status\": \"paid\", \"customer_id\": 1}, {\"status\": \"new\", "              \
	"\"customer_id\": 1}, {\"status\": \"new\", \"customer_id\": 1}]"

static void write_records(void)
{
	write_file("r/a/orders/test_records.json", ORDERS_JSON);
	write_file("r/z/test_records.json",
	           "[{\"table\": \"customers\", \"email\": \"zoë@x\", \"born\": 2001, \"referrer\": "
	           "{\"email\": \"late@x\"}},"
	           " {\"table\": \"public.customers\", \"email\": \"late@x\", \"born\": 2002}]");
}

Test(make, records_go_in_once)
{
	const char *after;

	sandbox_of(SHOP);
	write_records();
	exits(0, "tmake r", "inserted 7 records");
	equal(sql("$SANDBOX", "SELECT string_agg(concat_ws(' ', o.id, email, total, (SELECT count(*) "
	                      "FROM order_items WHERE order_id = o.id)), ', ' ORDER BY o.id) "
	                      "FROM orders o JOIN customers c ON c.id = customer_id"),
	      "50 email-2@example.test 0, 51 zoë@x 12345678901234567890.10 3, 52 email-2@example.test "
	      "0, 53 email-2@example.test 0");
	after = fingerprint("$SANDBOX");
	ok("f=r/a/orders/test_records.json; (printf '\\xff\\xfe'; sed 's/$/\\r/' $f | iconv -f UTF-8 "
	   "-t UTF-16LE) >saved && mv saved $f && sed -i 's/2002/1999/' r/z/*");
	exits(0, "tmake r", "inserted 0 records, rewrote 0, left 7 alone");
	equal(fingerprint("$SANDBOX"), after);
	exits(0,
	      "sed -i 's/\"late@x\", /\"LATE@x\", /; s/, \"referrer[^}]*}//' r/z/* && tmake --force "
	      "--json r",
	      "\"rewritten\": 7");
	equal(sql("$SANDBOX",
	          "SELECT email, (SELECT count(*) FROM order_items) FROM customers WHERE born = 1999"),
	      "LATE@x|3");
}

/* For JSON written with single quotes. */
static void write_json(const char *path, const char *records)
{
	write_file("quoted", records);
	ok(text("tr \"'\" '\"' <quoted >%s", path));
}

Test(make, no_record_is_taken_for_another)
{
	sandbox_of("CREATE TABLE u (id serial PRIMARY KEY, name text, email text UNIQUE); INSERT INTO "
	           "u (name) VALUES ('old');"
	           "CREATE TABLE pets (id serial PRIMARY KEY, u_id int REFERENCES u, tag text UNIQUE)");
	write_json("r.json",
	           "[{'table': 'u', 'name': 'auto', 'pets': [{}, {'id': 1, 'tag': 'a'}]}, {'table': "
	           "'u', 'name': 'auto', 'pets': [{'tag': 'b'}]},"
	           " {'table': 'u', 'id': 2, 'name': 'explicit'}, {'table': 'u', 'name': 'explicit'}]");
	exits(0, "tmake r.json", "inserted 4 records");
	exits(0, "tmake r.json", "left 4 alone");
	exits(0, "tmake --force r.json", "rewrote 4");
	equal(sql("$SANDBOX", "SELECT string_agg(id || name, ' ' ORDER BY id) FROM u"),
	      "1old 2explicit 3auto 4auto 5explicit");
	equal(sql("$SANDBOX", "SELECT string_agg(p::text, ' ' ORDER BY id) FROM pets p"),
	      "(1,3,a) (2,3,) (3,4,b)");

	write_json(
	    "r.json",
	    "[{'table': 'u', 'email': 'e', 'name': 'x'}, {'table': 'u', 'email': 'e', 'name': 'y'}]");
	exits(2, "tmake r.json",
	      "r.json: record 2: it has the same key or unique value in u as a different record "
	      "(r.json: record 1)");
	write_json("r.json",
	           "[{'table': 'u', 'id': 1, 'name': 'x'}, {'table': 'u', 'id': 1, 'name': 'y'}]");
	exits(2, "tmake r.json", "same key");
	exits(2, "tmake --force r.json", "same key");
	write_json("r.json", "[{'table': 'u', 'email': 'e', 'pets': [{'tag': 'c'}]}, {'table': 'u', "
	                     "'email': 'f', 'pets': [{'tag': 'c'}]}]");
	exits(2, "tmake r.json", "record 2: \"pets\" 1: it has the same key", "record 1: \"pets\" 1)");
	write_json("r.json", "[{'table': 'u', 'email': 'e'}, {'table': 'u', 'email': 'e'}]");
	exits(0, "tmake r.json", "left 1 alone");
}

Test(make, identical_records_each_get_a_row)
{
	sandbox_of("CREATE TABLE u (id serial PRIMARY KEY, name text); CREATE TABLE pets (u_id int "
	           "REFERENCES u); INSERT INTO u (name) VALUES ('a'), ('a'), ('a'), ('b')");
	ok("mkdir u");
	/* The third record takes a row away from the twins around it. */
	write_json("u/r.json", "[{'name': 'a'}, {'name': 'b'}, {'id': 2, 'name': 'c'}, {'name': 'a', "
	                       "'pets': [{}, {}]}, {'name': 'b'}, {'name': 'a', 'pets': [{}]}]");
	exits(0, "tmake --force u/r.json", "inserted 2 records, rewrote 4");
	exits(0, "tmake u/r.json", "left 6 alone");
	exits(0, "tmake --force u/r.json", "rewrote 6");
	equal(sql("$SANDBOX", "SELECT string_agg(id || name || (SELECT count(*) FROM pets WHERE u_id = "
	                      "id), ' ' ORDER BY id) FROM u"),
	      "1a0 2c0 3a2 4b0 5b0 6a1");
}

/* So many that their table is hashed. They spell their values otherwise than the rows do. */
Test(make, many_distinct_records_find_their_rows)
{
	static const char run[] =
	    "SELECT tdata.insert_records(jsonb_build_array(jsonb_build_object('name', 'f', 'table', "
	    "'log', "
	    "'records', jsonb_agg(jsonb_build_object('n', n, 'amount', n || '.0', 'word', 'W' || n, "
	    "'price', n, 'at', '2020-01-01 01:00+01', 'doc', '{\"b\": 1, \"a\": 2.0}'::jsonb, 'code', "
	    "'c ', "
	    "'tags', ARRAY[n], 'note', nullif(n % 2, 0)::text) ORDER BY n)))) FROM generate_series(1, "
	    "90) AS n";

	dump_of("CREATE EXTENSION citext; CREATE DOMAIN amount AS numeric;"
	        "CREATE TABLE log (n int, amount amount, word citext, price money, at timestamptz, doc "
	        "json,"
	        "  code char(3), tags int[], note varchar) PARTITION BY HASH (n);"
	        "CREATE TABLE log0 PARTITION OF log FOR VALUES WITH (MODULUS 2, REMAINDER 0);"
	        "CREATE TABLE log1 PARTITION OF log FOR VALUES WITH (MODULUS 2, REMAINDER 1);"
	        "CREATE FUNCTION add(n int) RETURNS void LANGUAGE sql AS $$ INSERT INTO public.log "
	        "VALUES (n, n,"
	        "  'w' || n, n, '2020-01-01 00:00Z', '{\"a\":2,\"b\":1}', 'c', ARRAY[n], nullif(n % 2, "
	        "0)) $$;"
	        "SELECT add(n) FROM generate_series(3, 90, 3) AS n;"
	        "CREATE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM add(41); "
	        "RETURN NULL; END';"
	        "CREATE TRIGGER meddle AFTER INSERT ON log FOR EACH ROW WHEN (NEW.n = 40) EXECUTE "
	        "FUNCTION meddle()");
	ok("tload --test --isolation=commit");
	equal(sql("$TEST", run), "{\"kept\": 31, \"inserted\": 59, \"rewritten\": 0}");
	equal(sql("$TEST", text("%s; SELECT pg_stat_get_xact_numscans('log0'::regclass) < 20", run)),
	      "t");
	equal(sql("$TEST", "SELECT count(*), count(DISTINCT n) FROM log"), "90|90");
}

Test(make, force_keeps_children_that_match_and_never_cascades)
{
	const char *before;

	sandbox_of("CREATE TABLE orders (id serial PRIMARY KEY, number text UNIQUE);"
	           "CREATE TABLE items (id serial PRIMARY KEY, order_id int REFERENCES orders, what "
	           "text, n int);"
	           "CREATE TABLE notes (order_id int REFERENCES orders, body text);"
	           "CREATE TABLE reviews (item_id int REFERENCES items ON DELETE CASCADE);"
	           "CREATE TABLE photos (item_id int REFERENCES items ON DELETE SET NULL)");
	write_json(
	    "r.json",
	    "[{'table': 'orders', 'number': 'A', 'items': [{'what': 'tea'}, {'what': 'tea', 'n': 2}],"
	    " 'more': [{'table': 'items', 'what': 'pot'}], 'notes': [{'body': 'x'}, {'body': 'x'}]},"
	    " {'table': 'items', 'order': {'number': 'A'}, 'what': 'tea'}]");
	ok("tmake r.json");
	sql("$SANDBOX", "INSERT INTO reviews SELECT id FROM items; INSERT INTO photos VALUES (3)");
	before = fingerprint("$SANDBOX");
	exits(0, "tmake --force r.json", "rewrote 2");
	equal(fingerprint("$SANDBOX"), before);
	exits(2, "sed -i s/pot/jug/ r.json && tmake --force r.json",
	      "record 1: cannot delete the rows of items",
	      "1 in photos (item_id), 1 in reviews (item_id)");
	equal(fingerprint("$SANDBOX"), before);
	ok("sed -i 's/\"jug\"/&, \"id\": 3/; s/\"x\"/\"y\"/' r.json && tmake --force r.json");
	equal(sql("$SANDBOX", "SELECT what, (SELECT count(*) FROM reviews), (SELECT string_agg(body, "
	                      "'' ORDER BY body) FROM notes) FROM items WHERE id = 3"),
	      "jug|4|xy");
	write_json(
	    "r.json",
	    "[{'table': 'orders', 'number': 'A', 'items': [{'what': 'jug', 'n': null}, {'id': 3}]}]");
	sql("$SANDBOX", "DELETE FROM reviews");
	ok("tmake --force r.json");
	equal(sql("$SANDBOX", "SELECT string_agg(id || what, ' ' ORDER BY id) FROM items"),
	      "3jug 5jug");
}

Test(make, a_bad_record_is_named_and_nothing_goes_in)
{
	static const char *const cases[][2] = {
	    {"{\"status\": \"lost\", \"customer_id\": 1}",
	     "bad.json: record 2: field \"status\": invalid input value for enum"},
	    {"{\"status\": \"new\"}", "bad.json: record 2: field \"customer_id\": null value"},
	    {"{\"colour\": 1}", "record 2: field \"colour\": table orders has no such column"},
	    {"{\"status\": \"new\", \"customer\": {\"email\": \"no\"}}",
	     "record 2: field \"customer\": customers has no row {\"email\": \"no\"}"},
	    {"{\"status\": \"new\", \"customer_id\": 1, \"items\": [{\"what\": \"a\"}, {\"waht\": 1}]}",
	     "record 2: \"items\" 2: field \"waht\""},
	    {"{\"table\": \"x; DROP TABLE log\"}", "record 2: there is no table \"x; DROP TABLE log\""},
	    {"7", "record 2: a record must be a JSON object"},
	    {"{\"a\": 1,}", "bad.json:2:9: "},
	};

	sandbox_of(SHOP);
	for (size_t i = 0; i < TD_COUNT(cases); i++) {
		write_file("orders/bad.json",
		           text("[{\"status\": \"paid\", \"customer_id\": 1},\n%s]", cases[i][0]));
		exits(2, "tmake orders/bad.json", cases[i][1]);
	}
	exits(2, "tmake test", "found no test_records.json");
	equal(sql("$SANDBOX", "SELECT count(*) FROM orders"), "0");
}

Test(make, ambiguous_dates_are_refused)
{
	static const char *const bad[] = {"d=04/03/2024",
	                                  "d=4.3.24",
	                                  "'d=04 03 2024'",
	                                  "'at=04-03-2024 10:00'",
	                                  "'days={2024-01-01,04/03/2024}'",
	                                  "'span=[04/03/2024,)'",
	                                  "--variant local"};

	configure("[table t]\nvariant.local.d = 04/03/2024");
	sandbox_of("CREATE DOMAIN day AS date; CREATE TABLE t (d date, at timestamptz, days day[], "
	           "span daterange, note text)");
	for (size_t i = 0; i < TD_COUNT(bad); i++)
		exits(2, text("tmake -t t %s", bad[i]), "is ambiguous", "ISO 8601");
	write_json("r.json", "[{'table': 't', 'd': '04/03/2024'}]");
	exits(2, "tmake r.json", "record 1: field \"d\": the order of day and month in \"04/03/2024\"");
	ok("tmake -t t 'd=4 March 2024' 'at=2024-03-04 10:11:12.13 -03' 'days={2024/03/04}' "
	   "note=04/03/2024");
	equal(sql("$SANDBOX", "SELECT d, days, note FROM t"), "2024-03-04|{2024-03-04}|04/03/2024");
}

Test(make, records_as_a_layer)
{
	start(SHOP, "savepoint");
	write_records();
	succeeds(tdata_define_records_layer(session, "records", TDATA_AFTER_DATA_LOAD, "r", &err));
	uses_layer("records");
	equal(query(conn, "SELECT count(*) FROM orders"), "4");
	uses_test_data();
	contains(query(conn, ok("tmake --print r")), "\"inserted\": 7");
}

static void check_acting(const char *isolation)
{
	ok("createuser $OWNER");
	start(text("CREATE TABLE t (n int NOT NULL); INSERT INTO t VALUES (1), (2); GRANT SELECT, "
	           "INSERT ON t TO %s;"
	           "ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON t USING (n > 1)",
	           getenv("OWNER")),
	      isolation);
	succeeds(tdata_act_as(session, getenv("OWNER"), &err));
	equal(query(conn, "SELECT tdata.make('t'); SELECT count(*) FROM t"), "2");
	contains(query_error(conn, "DELETE FROM t"), "permission denied");
	uses_test_data();
	equal(query(conn, "SELECT current_user, count(*) FROM t"), "postgres|2");
}

Test(make, a_test_acts_as_a_role_in_savepoint_isolation)
{
	check_acting("savepoint");
}

Test(make, a_test_acts_as_a_role_in_commit_isolation)
{
	check_acting("commit");
}
