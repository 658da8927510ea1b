/* Each test has a PgBouncer of its own, and a role of its own by which to know its connections. */
#include "support/session.h"

#define POOLED .init = begin_pooled, .fini = end_pooled, .timeout = 240
#define EVERY_NAME "* = @"
#define REFUSAL "a connection pooler, such as PgBouncer"
#define SANDBOX_CURE                                                                               \
	"sandbox_url in tdata.conf, or TEST_DATA_SANDBOX_URL, to the server's direct URL"
#define TEST_CURE "test_url in tdata.conf, or TEST_DATA_TEST_URL, to the server's direct URL"
#define DIRECTLY "env -u TEST_DATA_SANDBOX_URL -u TEST_DATA_TEST_URL "

/* Each default is spelled by a setting that pg_dump does not pin. */
static const char shop[] =
    "CREATE TABLE goods (id serial PRIMARY KEY, name text, made timestamptz DEFAULT '2020-01-02 "
    "03:04Z', code bytea DEFAULT '\\x01', span interval DEFAULT '1 day');"
    "INSERT INTO goods (name) VALUES ('tea')";

static const char *pooled(const char *database)
{
	return text("host=%s/pool port=6432 dbname=%s", variable("HOME"),
	            *database == '$' ? variable(database + 1) : database);
}

static void stop_pooler(void)
{
	ok("if [ -e ~/pool/pid ]; then kill -KILL $(cat ~/pool/pid); fi; rm -rf ~/pool");
}

/* In `databases`, @ stands for the server's address. Points tdata at the pooler. */
static void start_pooler(const char *databases, const char *settings)
{
	stop_pooler();
	await("postgres", text("SELECT count(*) = 1 FROM pg_stat_activity WHERE usename = user"));
	ok(text(
	    "mkdir -m 777 ~/pool && cd ~/pool && echo \"\\\"$OWNER\\\" \\\"\\\"\" >users\n"
	    "sed \"s|@|host=$PGHOST port=$PGPORT|\" >ini <<END\n"
	    "[databases]\n%s\n[pgbouncer]\nunix_socket_dir = $PWD\nlisten_port = 6432\n"
	    "auth_type = trust\nauth_file = users\npidfile = pid\n%s\nEND\n"
	    "[ $(id -u) != 0 ] || user=--user=nobody\n"
	    "PATH=$PATH:/usr/sbin timeout -s KILL 240 pgbouncer $user ini >log 2>&1 &\n"
	    "until grep -q 'process up' log; do kill -0 $! || { cat log; exit 1; }; sleep 0.01; done",
	    databases, settings));
	setenv("TEST_DATA_SANDBOX_URL", pooled("$SANDBOX"), 1);
	setenv("TEST_DATA_TEST_URL", pooled("$TEST"), 1);
}

static void begin_pooled(void)
{
	begin_project();
	become_owner();
	configure("[dump]\nid_ranges = true\n[commands]\nmigrate = touch migrated");
	sandbox_of(shop);
}

static void end_pooled(void)
{
	close_session();
	stop_pooler();
	end_project();
}

TestSuite(pooler, POOLED);
TestSuite(long_pooler, POOLED);

static const char *databases(void)
{
	return sql("postgres", "SELECT string_agg(datname, ' ' ORDER BY datname) FROM pg_database "
	                       "WHERE datdba = user::regrole");
}

/* Looks into each server connection that the pooler has to the database. */
static void check_nothing_leaked(const char *database)
{
	PGconn *clients[8];

	for (size_t i = 0; i < TD_COUNT(clients); i++) {
		clients[i] = connect_to(pooled(database));
		/* Those four the pooler sets for each client. */
		equal(query(clients[i],
		            "BEGIN; SELECT name FROM pg_settings WHERE source = 'session' AND name NOT IN "
		            "('application_name', 'client_encoding', 'TimeZone', 'DateStyle') "
		            "AND name NOT LIKE 'transaction%' UNION ALL SELECT locktype FROM pg_locks "
		            "WHERE locktype = 'advisory' AND pid = pg_backend_pid()"),
		      "");
	}
	for (size_t i = 0; i < TD_COUNT(clients); i++)
		PQfinish(clients[i]);
}

static void check_managing_is_refused(const char *reason)
{
	static const char *const commands[][2] = {{"tinit", SANDBOX_CURE},
	                                          {"tload -f", SANDBOX_CURE},
	                                          {"trefresh", SANDBOX_CURE},
	                                          {"trefresh --check", SANDBOX_CURE},
	                                          {"tdump --merge", SANDBOX_CURE},
	                                          {"tdb create", SANDBOX_CURE},
	                                          {"tdb drop -f", SANDBOX_CURE},
	                                          {"tload --test", TEST_CURE},
	                                          {"trun -- true", TEST_CURE},
	                                          {"tdb clean", TEST_CURE},
	                                          {"tdb url --test --worker 1", TEST_CURE}};
	const char *before = databases();

	for (size_t i = 0; i < TD_COUNT(commands); i++)
		exits(2, commands[i][0], REFUSAL, reason, commands[i][1]);
	exits(1, "tverify", "FAIL  server", REFUSAL, reason, SANDBOX_CURE);
	equal(databases(), before);
	ok("test ! -e migrated");
}

Test(pooler, a_dump_in_session_mode_is_the_direct_one)
{
	static const char *const settings[] = {"", "ignore_startup_parameters = options"};

	sql("postgres", "ALTER ROLE current_user SET TimeZone = 'Asia/Tokyo';"
	                "ALTER ROLE current_user SET IntervalStyle = iso_8601");
	for (size_t i = 0; i < TD_COUNT(settings); i++) {
		start_pooler(EVERY_NAME, settings[i]);
		ok("PGTZ=America/Lima tdump --check --force");
		/* This one might lose the time zone on its way to pg_dump. */
		exits(2, "tdump -c pg_dump=pg_dump", REFUSAL, "TimeZone = Asia/Tokyo", SANDBOX_CURE);
	}
	sql("postgres", "ALTER ROLE current_user SET bytea_output = escape");
	start_pooler(EVERY_NAME, settings[1]);
	exits(2, "tdump --force", REFUSAL, "bytea_output = escape", SANDBOX_CURE);
	exits(2, "trefresh", REFUSAL, "bytea_output = escape");
	ok("test ! -e migrated && tdump --check --data-only");
	ok(DIRECTLY "tdump --check --force");
}

Test(long_pooler, in_session_mode_kept_connections_are_in_nobodys_way)
{
	static const char dirty[] =
	    "trun --isolation=commit -j2 -- psql -XAtq -c 'SELECT count(*) FROM "
	    "goods' -c 'DELETE FROM goods'";
	const char *after_one;
	PGconn *app;

	start_pooler(EVERY_NAME, "");
	configure("migrate = psql -c 'ALTER TABLE goods ADD IF NOT EXISTS price int'");
	ok("tdb drop && tinit && trefresh && trefresh --check && tverify");
	exits(0, "sed -i s/tea/pot/ $DATA && tload && tdump --check", "loaded 1 row");
	equal(ok(dirty), "1\n1");
	after_one = databases();
	for (int i = 0; i < 2; i++) {
		equal(ok(dirty), "1\n1");
		equal(ok("trun --isolation=commit -- psql -XAtq -c 'SELECT count(*) FROM goods' "
		         "-c 'DELETE FROM goods'"),
		      "1");
	}
	equal(databases(), after_one);
	ok("trun -j1 -- psql -c SELECT && tload --test && tdb clean --all");
	equal(databases(), ok("echo $ORIGIN $SANDBOX $TEST"));
	/* One that a client has is not ours to end. */
	query(app = connect_to(pooled("$SANDBOX")), "SELECT");
	exits(2, "tdb drop", "is in use", "the-app");
	query(app, "SELECT");
	PQfinish(app);
	ok("tdb drop && tdb drop --test");
	equal(databases(), variable("ORIGIN"));
}

Test(pooler, transaction_mode_reads_and_makes_rows_and_leaks_nothing)
{
	sql("postgres", "ALTER ROLE current_user SET bytea_output = escape");
	start_pooler(EVERY_NAME, "pool_mode = transaction\nignore_startup_parameters = options");
	ok("tdiff && tdump --check --data-only && tdb start && tmake --table goods name=pot");
	equal(ok("trun --sandbox -- psql -XAtc 'SHOW row_security'"), "on");
	exits(1, "tdiff", "pot");
	exits(2, "tdump --force", REFUSAL, "transaction", "pg_dump", SANDBOX_CURE);
	ok("tdump --data-only && " DIRECTLY "tdump --check --force");
	sql("$SANDBOX", "ALTER TABLE goods ADD price int");
	exits(1, "tdiff", "cannot compare the schema", SANDBOX_CURE);
	check_managing_is_refused("in transaction or statement mode");
	check_nothing_leaked("$SANDBOX");
	check_nothing_leaked("postgres");
	/* A policy must stop a dump here too, and not hide rows from it. */
	sql("$SANDBOX", "ALTER TABLE goods ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY");
	exits(2, "tdump --data-only --force", "row");
}

Test(long_pooler, statement_mode_only_hands_the_sandbox_on)
{
	start_pooler(EVERY_NAME, "pool_mode = statement");
	exits(2, "tdiff", REFUSAL, "statement mode", SANDBOX_CURE);
	exits(2, "tdump", REFUSAL, "statement mode", SANDBOX_CURE);
	exits(2, "tmake --table goods", REFUSAL, "statement mode", SANDBOX_CURE);
	check_managing_is_refused("in transaction or statement mode");
	sql("$SANDBOX", "CREATE TABLE notes (id serial PRIMARY KEY)");
	equal(ok("trun --sandbox -- psql -XAtqc 'INSERT INTO notes DEFAULT VALUES RETURNING id > 100, "
	         "current_setting($$row_security$$)'"),
	      "t|on");
}

Test(long_pooler, any_other_way_of_sharing_a_session_is_found_out)
{
	static const char *const poolers[][2] = {
	    {"pool_mode = transaction\nserver_round_robin = 1", "in transaction or statement mode"},
	    {"pool_mode = transaction\nserver_reset_query_always = 1", "in transaction or statement"},
	    {"server_reset_query =", "does not run DISCARD ALL"}};

	for (size_t i = 0; i < TD_COUNT(poolers); i++) {
		PGconn *first, *second;

		start_pooler(EVERY_NAME, poolers[i][0]);
		/* With two idle server connections, two clients that take turns each keep theirs. */
		query(first = connect_to(pooled("$SANDBOX")), "BEGIN");
		query(second = connect_to(pooled("$SANDBOX")), "SELECT");
		query(first, "COMMIT");
		PQfinish(first);
		PQfinish(second);
		exits(2, "tdump --force", REFUSAL, poolers[i][1]);
		ok("tdiff");
		check_nothing_leaked("$SANDBOX");
	}
	start_pooler(EVERY_NAME, "default_pool_size = 1");
	exits(2, "tdump --force", REFUSAL, "no second server connection");
}

Test(long_pooler, each_entry_is_judged_by_itself)
{
	const char *before = databases();

	start_pooler("$SANDBOX = @ pool_mode=transaction\n" EVERY_NAME, "");
	exits(2, "tload -f", REFUSAL, "in transaction");
	start_pooler("$SANDBOX = @ pool_mode=session\npostgres = @ pool_mode=session\n" EVERY_NAME,
	             "pool_mode = transaction");
	exits(2, "trefresh", REFUSAL, "in transaction");
	start_pooler("$SANDBOX = @ dbname=$ORIGIN\n" EVERY_NAME, "");
	exits(2, "tdb drop -f", REFUSAL, "is an alias of database", SANDBOX_CURE);
	start_pooler("$OTHER = @ dbname=$ORIGIN\n" EVERY_NAME, "");
	exits(2, text("tload -d '%s'", pooled("$OTHER")), REFUSAL, "is an alias of database");
	start_pooler("$SANDBOX = @", "");
	exits(2, "tdb drop -f", REFUSAL, SANDBOX_CURE);
	start_pooler("$SANDBOX = @\npostgres = @", "");
	ok("tdump --check --force && tdiff && trun --sandbox -- psql -c 'TABLE goods'");
	exits(2, "trefresh", REFUSAL, "no \"*\" entry", SANDBOX_CURE);
	exits(2, "tload -f", REFUSAL, "no \"*\" entry", SANDBOX_CURE);
	exits(2, "tdump -d \"${TEST_DATA_SANDBOX_URL}2\"", REFUSAL, "no entry for database",
	      "direct URL to --dbname");
	exits(2, "PGOPTIONS='-c jit=off' tdump", REFUSAL, "PGOPTIONS");
	equal(databases(), before);
	ok("test ! -e migrated");
}

Test(pooler, an_alias_is_read_as_the_database_behind_it)
{
	start_pooler("app = @ dbname=$SANDBOX", "");
	setenv("TEST_DATA_SANDBOX_URL", pooled("app"), 1);
	ok("tmake --table goods name=pot && tdump && tdump --check --force && tdiff");
	exits(0, DIRECTLY "tload", "is up to date");
	exits(0, "trun --sandbox -- psql -c 'TABLE goods'", "pot");
	exits(2, "tload -f", REFUSAL, "\"app\" is an alias of database");
	exits(2, "tmake --test -d \"$TEST_DATA_SANDBOX_URL\" --table goods", "the same database");
	exits(2, "mkdir ../new && cd ../new && tinit -d \"$TEST_DATA_SANDBOX_URL\"", REFUSAL,
	      "Set sandbox_url in tdata.conf");
	session = tdata_open(conn = connect_to(pooled("app")), NULL, &err);
	fails_with(tdata_uses_clean_slate(session, &err), "is the sandbox");
}

Test(long_pooler, a_session_of_libtdata_leaks_nothing)
{
	static const char *const isolations[] = {"savepoint", "commit"};

	for (size_t i = 0; i < TD_COUNT(isolations); i++) {
		ok(text(DIRECTLY "tload --test --force --isolation=%s", isolations[i]));
		start_pooler(EVERY_NAME, "pool_mode = transaction");
		cr_assert((conn = tdata_connect(NULL, &err)), "%s", error_text());
		cr_assert((session = tdata_open(conn, NULL, &err)), "%s", error_text());
		uses_clean_slate();
		equal(query(conn, "SELECT count(*) FROM goods"), "0");
		uses_test_data();
		equal(query(conn, "SELECT name FROM goods"), "tea");
		close_session();
		ok("tmake --test --table goods");
		check_nothing_leaked("$TEST");
	}
	start_pooler(EVERY_NAME, "pool_mode = statement");
	cr_assert((conn = tdata_connect(NULL, &err)), "%s", error_text());
	cr_assert((session = tdata_open(conn, NULL, &err)), "%s", error_text());
	fails_with(tdata_uses_clean_slate(session, &err), "statement mode");
	contains(error_text(), "direct URL");
}
