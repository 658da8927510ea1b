/*
 * End-to-end tests run the programs through a shell, each test in a project
 * folder of its own. Its tdata.conf names the databases $SANDBOX and $TEST on
 * the server under test; $OTHER is a spare name, and $ORIGIN that of a database
 * that tdata does not manage. $SCHEMA, $DATA and $NON_TEST are the dump files.
 * Returned strings live until the test ends.
 */
#ifndef E2E_H
#define E2E_H

#include <criterion/criterion.h>
#include <stdlib.h>

#include "base/pool.h"

#define PROJECT .init = begin_project, .fini = end_project, .timeout = 240

void begin_project(void);
void end_project(void);

const char *text(const char *format, ...) TD_PRINTF(1, 2);
/* Of the environment; fails the test if it is not set. */
const char *variable(const char *name);

typedef struct {
	int status;
	const char *out, *err; /* without the last newline */
} outcome;

outcome run(const char *command);

#define HERE __FILE__, __LINE__
const char *expect_at(const char *file, int line, const char *command, int status,
                      const char *const *said);
void equal_at(const char *file, int line, const char *actual, const char *expected);
void contains_at(const char *file, int line, const char *whole, const char *part, bool wanted);

/* Asserts the exit status, and that stdout or stderr has each of the texts. Returns stdout. */
#define exits(status, command, ...)                                                                \
	expect_at(HERE, command, status, (const char *const[]){__VA_ARGS__, NULL})
#define ok(command) exits(0, command, "")
#define equal(actual, expected) equal_at(HERE, actual, expected)
#define contains(whole, part) contains_at(HERE, whole, part, true)
#define lacks(whole, part) contains_at(HERE, whole, part, false)

void write_file(const char *path, const char *content);
/* Appends to tdata.conf. */
void configure(const char *lines);

/* `database` is a name or connection string, or "$NAME" for the one in that variable. */
PGconn *connect_to(const char *database);
/* Rows on lines, and cells between bars, of the last statement. */
const char *query_at(const char *file, int line, PGconn *conn, const char *statements);
const char *sql_at(const char *file, int line, const char *database, const char *statements);
#define query(conn, statements) query_at(HERE, conn, statements)
#define sql(database, statements) sql_at(HERE, database, statements)
/* The error message of statements that must fail, with detail and hint. */
const char *query_error(PGconn *conn, const char *statements);

/* Every row, sequence, large object and populated view, hashed by test/fixtures/fingerprint.sql. */
const char *fingerprint_of(PGconn *conn);
const char *fingerprint(const char *database);
int server_major(void);

/* A file of test/fixtures, as text. */
const char *fixture(const char *name);
/* Makes $ORIGIN from the SQL, and dumps it. */
void dump_of(const char *statements);
/* The same from a file that psql reads, gzipped or not. */
void dump_of_file(const char *path);
/* A sandbox made by tload, in step with its files. */
void sandbox_of(const char *statements);
/* Loads the dump of $ORIGIN, and checks that nothing differs and that no byte would change. */
void check_round_trip(void);
/* Makes the role $OWNER, who has CREATEDB and nothing else, the user of all that follows. */
void become_owner(void);
/* The files of $TEST_INPUTS that match the glob; none if there is no such folder. */
td_list further_inputs(const char *pattern);

/* Waits, up to half a minute, until the query on the database says true. */
void await(const char *database, const char *condition);

#endif
