/* Tables whose publication refuses updates and deletes. */
#include "support/session.h"

TestSuite(published, SESSION);

static const char tables[] =
    "CREATE TABLE events (day date); INSERT INTO events VALUES ('2020-01-01');"
    "CREATE TABLE coded (code int NOT NULL UNIQUE, n int); INSERT INTO coded VALUES (1, 1);"
    "CREATE TABLE filtered (id int PRIMARY KEY, code int REFERENCES coded (code));"
    "CREATE TABLE listed (id int PRIMARY KEY, n int); INSERT INTO listed VALUES (1, 1);"
    "CREATE TABLE split (n int) PARTITION BY LIST (n);"
    "CREATE TABLE split_rest PARTITION OF split DEFAULT; INSERT INTO split VALUES (1);";
static const char inserts[] =
    "INSERT INTO events VALUES (NULL); INSERT INTO coded VALUES (2); INSERT INTO split VALUES (2);"
    "INSERT INTO filtered VALUES (2, 2); INSERT INTO listed VALUES (2)";
static const char count[] = "SELECT (SELECT count(*) FROM events) + (SELECT count(*) FROM coded) + "
                            "(SELECT count(*) FROM filtered) + (SELECT count(*) FROM listed) + "
                            "(SELECT count(*) FROM split)";

static void check_resets(void)
{
	const char *pristine = fingerprint_of(conn);
	PGconn *reader = connect_to("$TEST");

	/* The second time, no table can be truncated. */
	for (int i = 0; i < 2; i++) {
		query(conn, inserts);
		query(conn, "SELECT tdata.reset()");
		equal(fingerprint_of(conn), pristine);
		query(conn, "SELECT tdata.clean_slate()");
		equal(query(conn, count), "0");
		query(conn, "SELECT tdata.reset()");
		equal(fingerprint_of(conn), pristine);
		query(reader, text("BEGIN; %s", count));
	}
	PQfinish(reader);
	contains(query_error(conn, "DELETE FROM events"), "does not have a replica identity");
	query(conn, text("%s; SELECT tdata.uninstall()", inserts));
	equal(query(conn, count), "0");
}

Test(published, all_tables_with_our_own)
{
	dump_of(text("%s CREATE PUBLICATION everything FOR ALL TABLES", tables));
	ok("tload --test --isolation=commit");
	open_session();
	check_resets();
	close_session();

	query(conn = connect_to("$TEST"), "INSERT INTO events VALUES (NULL)");
	PQfinish(conn);
	configure("[test]\nexisting_rows = replace\nreference_date = 2020-01-01");
	open_session();
	uses_test_data();
	equal(query(conn, "SELECT day > '2020-01-01' FROM events"), "t");
	uses_clean_slate();
	equal(query(conn, count), "0");
}

Test(published, filters_column_lists_and_partitions_for_a_mere_owner)
{
	bool has_filters = server_major() >= 15;

	become_owner();
	dump_of(text(
	    "%s CREATE PUBLICATION some_tables FOR TABLE events, coded, split, filtered %s, listed %s "
	    "WITH (publish_via_partition_root)",
	    tables, has_filters ? "WHERE (code > 0)" : "", has_filters ? "(n)" : ""));
	ok("tload --test --isolation=commit");
	open_session();
	check_resets();
}

Test(published, by_another_role)
{
	become_owner();
	dump_of(tables);
	ok("tload --test --isolation=commit && psql -U postgres $TEST -c "
	   "'CREATE PUBLICATION theirs FOR ALL TABLES'");
	open_session();
	query(conn, "SELECT tdata.accept_schema()");
	query(conn, inserts);
	query(conn, "SELECT tdata.reset()");
	equal(query(conn, count), "4");
	contains(query_error(conn, "DELETE FROM coded"), "does not have a replica identity");
}
