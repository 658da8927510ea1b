#include "base/system.h"
#include "support/e2e.h"

static void ignore_notice(void *context, const char *message)
{
	(void)context, (void)message;
}

PGconn *connect_to(const char *database)
{
	const char *const keys[] = {"dbname", "client_encoding", "application_name", NULL};
	const char *const values[] = {*database == '$' ? getenv(database + 1) : database, "UTF8",
	                              "the-app", NULL};
	PGconn *conn = PQconnectdbParams(keys, values, 1);

	cr_assert(PQstatus(conn) == CONNECTION_OK, "%s", PQerrorMessage(conn));
	PQsetNoticeProcessor(conn, ignore_notice, NULL);
	return conn;
}

const char *query_at(const char *file, int line, PGconn *conn, const char *statements)
{
	PGresult *result = PQexec(conn, statements);
	td_buf rows = {0};
	const char *answer;

	cr_assert(PQresultStatus(result) == PGRES_TUPLES_OK ||
	              PQresultStatus(result) == PGRES_COMMAND_OK,
	          "%s:%d: %.500s\n%s", file, line, statements, PQerrorMessage(conn));
	for (int row = 0; row < PQntuples(result); row++)
		for (int column = 0; column < PQnfields(result); column++)
			td_buf_addf(&rows, "%s%s",
			            column ? "|"
			            : row  ? "\n"
			                   : "",
			            PQgetvalue(result, row, column));
	PQclear(result);
	answer = text("%s", td_buf_str(&rows));
	td_buf_free(&rows);
	return answer;
}

const char *sql_at(const char *file, int line, const char *database, const char *statements)
{
	PGconn *conn = connect_to(database);
	const char *answer = query_at(file, line, conn, statements);

	PQfinish(conn);
	return answer;
}

const char *query_error(PGconn *conn, const char *statements)
{
	PGresult *result = PQexec(conn, statements);

	cr_assert(PQresultStatus(result) == PGRES_FATAL_ERROR, "this did not fail: %s", statements);
	PQclear(result);
	return text("%s", PQerrorMessage(conn));
}

const char *fingerprint_of(PGconn *conn)
{
	bool nested = PQtransactionStatus(conn) != PQTRANS_IDLE;
	const char *result;

	query(conn, nested ? "SAVEPOINT fingerprint" : "BEGIN");
	result = query(conn, query(conn, fixture("fingerprint.sql")));
	query(conn, nested ? "ROLLBACK TO fingerprint; RELEASE fingerprint" : "ROLLBACK");
	return result;
}

const char *fingerprint(const char *database)
{
	PGconn *conn = connect_to(database);
	const char *result = fingerprint_of(conn);

	PQfinish(conn);
	return result;
}

int server_major(void)
{
	return (int)strtol(sql("postgres", "SHOW server_version_num"), NULL, 10) / 10000;
}

static void create_origin(void)
{
	ok("dropdb --if-exists $ORIGIN && createdb -T template0 $ORIGIN");
}

void dump_of(const char *statements)
{
	create_origin();
	sql("$ORIGIN", statements);
	ok("tdump --force -d \"$ORIGIN\"");
}

void dump_of_file(const char *path)
{
	create_origin();
	ok(text(
	    "gzip -dcf '%s' | psql -Xq -v ON_ERROR_STOP=1 \"$ORIGIN\" && tdump --force -d \"$ORIGIN\"",
	    path));
}

void sandbox_of(const char *statements)
{
	dump_of(statements);
	ok("tload");
}

void check_round_trip(void)
{
	ok("tload --force");
	equal(fingerprint("$SANDBOX"), fingerprint("$ORIGIN"));
	/* With --force, the schema too is compared byte for byte. */
	ok("tdump --check --force");
}

void become_owner(void)
{
	ok("createuser --createdb $OWNER");
	setenv("PGUSER", variable("OWNER"), 1);
}

void await(const char *database, const char *condition)
{
	for (int tries = 0; strcmp(sql(database, condition), "t") != 0; tries++) {
		cr_assert(tries < 1500, "waited in vain for: %s", condition);
		td_sleep_ms(20);
	}
}
