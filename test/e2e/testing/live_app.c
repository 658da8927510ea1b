/* Resets beside workers, producers and idle readers. */
#include "base/system.h"
#include "support/session.h"

TestSuite(live_app, SESSION);
TestSuite(long_live_app, .init = begin_project, .fini = end_session_project, .timeout = 900);

/*
 * Workers lock a job and then write its order; the producer writes an order and then its job.
 * Both rest with their locks held, and go on until they get advisory lock 0.
 */
static const char queue[] =
    "CREATE TABLE accounts (id serial PRIMARY KEY, spent int NOT NULL DEFAULT 0);"
    "CREATE TABLE orders (id serial PRIMARY KEY, account_id int NOT NULL REFERENCES accounts,"
    "  paid boolean);"
    "CREATE TABLE jobs (id serial PRIMARY KEY, order_id int NOT NULL REFERENCES orders"
    "  ON DELETE CASCADE, done boolean NOT NULL DEFAULT false, changes int NOT NULL DEFAULT 0);"
    "CREATE TABLE receipts (id serial PRIMARY KEY, job_id int NOT NULL UNIQUE REFERENCES jobs);"
    "CREATE TABLE log (line text);"
    "CREATE FUNCTION count_change() RETURNS trigger LANGUAGE plpgsql AS"
    "  'BEGIN NEW.changes := OLD.changes + 1; RETURN NEW; END';"
    "CREATE TRIGGER counted BEFORE UPDATE ON jobs FOR EACH ROW EXECUTE FUNCTION count_change();"
    "INSERT INTO accounts (spent) VALUES (0), (0), (0);"
    "INSERT INTO orders (account_id) VALUES (1), (2);"
    "INSERT INTO jobs (order_id) VALUES (1), (2);"
    "CREATE PROCEDURE work(INOUT count int) LANGUAGE plpgsql AS $$ DECLARE job jobs; payer int; "
    "BEGIN WHILE NOT pg_try_advisory_lock_shared(0) LOOP"
    "  SELECT * INTO job FROM jobs WHERE NOT done ORDER BY id FOR UPDATE SKIP LOCKED LIMIT 1;"
    "  PERFORM pg_sleep(random() / 200);"
    "  IF job.id IS NOT NULL THEN"
    "    PERFORM pg_advisory_xact_lock(1 + job.id % 2);"
    "    UPDATE orders SET paid = true WHERE id = job.order_id RETURNING account_id INTO STRICT "
    "payer;"
    "    UPDATE accounts SET spent = spent + 1 WHERE id = payer RETURNING id INTO STRICT payer;"
    "    INSERT INTO receipts (job_id) VALUES (job.id);"
    "    INSERT INTO log VALUES ('paid');"
    "    UPDATE jobs SET done = true WHERE id = job.id;"
    "    count := count + 1;"
    "  END IF;"
    "  COMMIT;"
    "END LOOP; END $$;"
    "CREATE PROCEDURE produce(INOUT count int) LANGUAGE plpgsql AS $$ DECLARE made int; "
    "BEGIN WHILE NOT pg_try_advisory_lock_shared(0) LOOP"
    "  INSERT INTO orders (account_id) VALUES (1 + count % 3) RETURNING id INTO made;"
    "  PERFORM pg_sleep(0.001);"
    "  INSERT INTO jobs (order_id) VALUES (made);"
    "  count := count + 1;"
    "  COMMIT;"
    "END LOOP; END $$;";

static const char *pristine;

static void start(const char *statements)
{
	dump_of(statements);
	ok("tload --test --isolation=commit");
	open_session();
	pristine = fingerprint("$TEST");
}

static void check_reset(void)
{
	query(conn, "SELECT tdata.reset()");
	equal(fingerprint_of(conn), pristine);
}

/* The first cell of what PQsendQuery() started, which must have succeeded. */
static const char *answer_of(PGconn *on)
{
	const char *cell = "";

	for (PGresult *result; (result = PQgetResult(on)); PQclear(result)) {
		cr_assert_neq(PQresultStatus(result), PGRES_FATAL_ERROR, "%s", PQerrorMessage(on));
		if (PQntuples(result) && PQnfields(result))
			cell = text("%s", PQgetvalue(result, 0, 0));
	}
	return cell;
}

static void reset_under_a_busy_queue(int resets)
{
	static const char rows[] =
	    "SELECT (SELECT sum(spent) FROM accounts), (SELECT string_agg(o::text, '' ORDER BY id) "
	    "FROM orders AS o), (SELECT string_agg(j::text, '' ORDER BY id) FROM jobs AS j), "
	    "(SELECT count(*) FROM receipts), (SELECT count(*) FROM log)";
	PGconn *app[5], *tester = NULL;
	long produced, worked = 0;

	configure("[database]\nlock_timeout = 30");
	start(queue);
	query(conn, "SELECT pg_advisory_lock(0)");
	for (size_t i = 0; i < TD_COUNT(app); i++) {
		app[i] = connect_to("$TEST");
		cr_assert(PQsendQuery(app[i], i ? "CALL work(0)" : "CALL produce(0)"));
	}
	for (int i = 0; i < resets; i++) {
		/* Of every length, so that an id that has outlived a reset is drawn again. */
		td_sleep_ms(5 + i * 7 % 30);
		/* A lock timeout can make a session miss the signal of another test's DROP DATABASE,
		 * which then waits for it to end. */
		if (i % 25 == 0) {
			PQfinish(tester);
			tester = connect_to("$TEST");
		}
		query(tester, "BEGIN; SELECT tdata.reset()");
		equal(query(tester, rows), "0|(1,1,)(2,2,)|(1,1,f,0)(2,2,f,0)|0|0");
		query(tester, "COMMIT");
	}
	PQfinish(tester);
	query(conn, "SELECT pg_advisory_unlock(0)");
	produced = strtol(answer_of(app[0]), NULL, 10);
	for (size_t i = 0; i < TD_COUNT(app); i++) {
		worked += strtol(answer_of(app[i]), NULL, 10);
		PQfinish(app[i]);
	}
	cr_assert(produced >= resets && worked >= resets, "%ld made, %ld done", produced, worked);
	check_reset();
}

Test(live_app, a_busy_queue)
{
	reset_under_a_busy_queue(15);
}

Test(live_app, a_busy_queue_for_a_mere_owner)
{
	become_owner();
	reset_under_a_busy_queue(15);
}

Test(long_live_app, a_thousand_resets_under_a_busy_queue)
{
	reset_under_a_busy_queue(1000);
}

Test(long_live_app, hundreds_of_resets_under_a_busy_queue_for_a_mere_owner)
{
	become_owner();
	reset_under_a_busy_queue(200);
}

static void await_lock_wait(PGconn *of)
{
	await("$TEST", text("SELECT cardinality(pg_blocking_pids(%d)) > 0", PQbackendPID(of)));
}

/* The worker has begun with `first` when the call comes, and goes on with `rest`. */
static void check_worker_finishes(const char *call, const char *first, const char *rest)
{
	PGconn *worker = connect_to("$TEST");

	query(worker, text("BEGIN; %s", first));
	cr_assert(PQsendQuery(conn, call));
	await_lock_wait(conn);
	query(worker, text("%s; COMMIT", rest));
	answer_of(conn);
	PQfinish(worker);
}

static void check_workers_are_waited_for(void)
{
	static const char *const workers[][2] = {
	    {"SELECT FROM jobs FOR UPDATE SKIP LOCKED", "UPDATE jobs SET done = true"},
	    {"SELECT FROM orders WHERE id = 3 FOR KEY SHARE", "INSERT INTO jobs (order_id) VALUES (3)"},
	    {"SELECT nextval('orders_id_seq')", "INSERT INTO orders VALUES (lastval(), 1)"},
	};

	start(queue);
	for (size_t i = 0; i < TD_COUNT(workers); i++) {
		query(conn, "INSERT INTO orders (account_id) VALUES (3); UPDATE jobs SET order_id = 1");
		check_worker_finishes("SELECT tdata.reset()", workers[i][0], workers[i][1]);
		equal(fingerprint_of(conn), pristine);
	}
	query(conn, "UPDATE jobs SET done = true; SELECT tdata.mark('layer'); DELETE FROM jobs WHERE "
	            "id = 1; UPDATE jobs SET done = false");
	check_worker_finishes("SELECT tdata.rewind('layer')", workers[0][0], "DELETE FROM jobs");
	equal(query(conn, "SELECT count(*), sum(changes) FROM jobs WHERE done"), "2|2");
	check_reset();
	check_worker_finishes("SELECT tdata.clean_slate()", workers[0][0],
	                      "INSERT INTO receipts (job_id) VALUES (1)");
	equal(query(conn, "SELECT (SELECT count(*) FROM receipts), count(*) FROM jobs"), "0|0");
	check_reset();
}

Test(live_app, waits_for_a_worker_that_holds_rows_or_ids)
{
	check_workers_are_waited_for();
}

Test(live_app, waits_for_a_worker_that_holds_rows_or_ids_for_a_mere_owner)
{
	become_owner();
	check_workers_are_waited_for();
}

Test(live_app, a_writer_that_waits_for_a_restored_row_finds_it)
{
	PGconn *app;

	start(queue);
	app = connect_to("$TEST");
	query(conn, "UPDATE accounts SET spent = 9");
	query(conn, "BEGIN; SELECT tdata.reset()");
	cr_assert(
	    PQsendQuery(app, "UPDATE accounts SET spent = spent + 1 WHERE id = 1 RETURNING spent"));
	await_lock_wait(app);
	query(conn, "COMMIT");
	equal(answer_of(app), "1");
	PQfinish(app);
}

/* The reader never ends, so any wait for it is a failure. */
static void check_readers_are_passed(void)
{
	static const char *const deeds[] = {
	    "INSERT INTO log VALUES ('more')",
	    "INSERT INTO orders (account_id) SELECT 1 FROM generate_series(1, 6000)",
	    "DELETE FROM orders; DELETE FROM accounts WHERE id > 1",
	    "UPDATE jobs SET done = true; SELECT tdata.mark('layer'), nextval('cached')",
	    "UPDATE accounts SET spent = 1; REFRESH MATERIALIZED VIEW CONCURRENTLY spending",
	    "COMMENT ON TABLE log IS 'DDL'; COMMENT ON TABLE log IS NULL; DELETE FROM log",
	    "SELECT tdata.clean_slate()",
	};
	PGconn *reader;

	start(text(
	    "%s; INSERT INTO log SELECT generate_series(1, 10000); CREATE SEQUENCE cached CACHE 5;"
	    "ALTER TABLE orders ADD CHECK (account_id > 0) NOT VALID;"
	    "CREATE MATERIALIZED VIEW spending AS TABLE accounts; CREATE UNIQUE INDEX ON spending (id);"
	    "CREATE MATERIALIZED VIEW job_count AS SELECT count(*) FROM jobs",
	    queue));
	reader = connect_to("$TEST");
	for (size_t i = 0; i < TD_COUNT(deeds); i++) {
		query(reader,
		      "ROLLBACK; BEGIN; SELECT FROM accounts, orders, jobs, receipts, log, spending,"
		      "tdata.journal, orders_id_seq, cached LIMIT 0");
		/* A clean slate must refresh it, and it has no unique index. */
		if (i + 1 < TD_COUNT(deeds))
			query(reader, "TABLE job_count");
		query(conn, deeds[i]);
		cr_assert_str_neq(fingerprint_of(conn), pristine, "this changed nothing: %s", deeds[i]);
		check_reset();
	}
	query(conn, "INSERT INTO orders (account_id) VALUES (1)");
	query(reader, "TABLE pg_sequences");
	check_reset();
	PQfinish(reader);
}

Test(live_app, passes_a_reader_that_is_idle_in_a_transaction)
{
	check_readers_are_passed();
}

Test(live_app, passes_a_reader_that_is_idle_in_a_transaction_for_a_mere_owner)
{
	become_owner();
	check_readers_are_passed();
}

Test(live_app, names_a_reader_that_it_cannot_pass)
{
	PGconn *reader;

	configure("[database]\nlock_timeout = 1");
	start(text("%s; CREATE MATERIALIZED VIEW job_count AS SELECT count(*) FROM jobs", queue));
	query(conn, "INSERT INTO jobs (order_id) VALUES (1); REFRESH MATERIALIZED VIEW job_count");
	reader = connect_to("$TEST");
	query(reader, "BEGIN; TABLE job_count");
	contains(query_error(conn, "SELECT tdata.reset()"),
	         "idle in transaction) holds AccessShareLock on job_count");
	/* The job stayed, so its id must not be given out again. */
	equal(query(conn, "SELECT nextval('jobs_id_seq')"), "4");
	PQfinish(reader);
	check_reset();
}
