/*
 * Fixtures for Criterion suites:
 *
 *     TestSuite(orders, TDATA_USES_TEST_DATA);
 *     Test(orders, exist) { PGresult *r = PQexec(tdata_conn, "..."); ... }
 *
 * Criterion gives each test a process of its own, and a transaction cannot be
 * shared between processes. So run the suite as "trun --preload -- ./suite":
 * the data is then loaded once, and each test is a savepoint on top of it.
 * Under plain "trun" the suite works too, but each test loads for itself.
 * Tests that share a database take turns, whatever --jobs says.
 */
#ifndef TDATA_CRITERION_H
#define TDATA_CRITERION_H

#include <criterion/abort.h>
#include <criterion/criterion.h>
#include <criterion/logging.h>
#include <stdlib.h>
#include <string.h>

#include "tdata.h"

#define TDATA_USES_TEST_DATA .init = tdata_fixture_test_data, .fini = tdata_fixture_end
#define TDATA_USES_CLEAN_SLATE .init = tdata_fixture_clean_slate, .fini = tdata_fixture_end

/* The running test's. Weak, so that all files of a suite share them. */
__attribute__((weak)) PGconn *tdata_conn;
__attribute__((weak)) tdata_session *tdata_current;
__attribute__((weak)) int tdata_fixture_has_failed;

/* Criterion does not tell a fixture how its test went, but a failed assertion calls one of these.
 */
CR_NORETURN static inline void tdata_fixture_abort(void)
{
	tdata_fixture_has_failed = 1;
	criterion_abort_test();
}

static inline void tdata_fixture_continue(void)
{
	tdata_fixture_has_failed = 1;
	criterion_continue_test();
}

#define criterion_abort_test tdata_fixture_abort
#define criterion_continue_test tdata_fixture_continue

static inline void tdata_fixture_log(tdata_log_level level, const char *message, void *context)
{
	(void)context;
	if (level >= TDATA_LOG_WARN)
		cr_log_warn("tdata: %s", message);
}

static inline void tdata_fixture_begin(int (*uses)(tdata_session *, tdata_error *))
{
	tdata_error err;

	tdata_conn = tdata_connect(NULL, &err);
	tdata_current = tdata_conn ? tdata_open(tdata_conn, NULL, &err) : NULL;
	if (tdata_current) {
		tdata_set_log(tdata_current, tdata_fixture_log, NULL);
		/* The key spells "tdata". The lock goes with the connection. */
		PQclear(PQexec(tdata_conn, "SELECT pg_catalog.pg_advisory_lock(499900314721)"));
	}
	if (!tdata_current || uses(tdata_current, &err))
		cr_assert_fail("tdata: %s\n%s\n%s", err.message, err.detail, err.hint);
}

static inline void tdata_fixture_test_data(void)
{
	tdata_fixture_begin(tdata_uses_test_data);
}

static inline void tdata_fixture_clean_slate(void)
{
	tdata_fixture_begin(tdata_uses_clean_slate);
}

static inline void tdata_fixture_end(void)
{
	const char *show = getenv("TEST_DATA_SHOW_CHANGES");
	PGresult *changes = tdata_fixture_has_failed && !(show && !strcmp(show, "false"))
	                        ? PQexec(tdata_conn, "SELECT tdata.describe_changes()")
	                        : NULL;

	if (PQntuples(changes) && !PQgetisnull(changes, 0, 0))
		cr_log_warn("%s", PQgetvalue(changes, 0, 0));
	PQclear(changes);
	tdata_close(tdata_current);
	PQfinish(tdata_conn);
}

#endif
