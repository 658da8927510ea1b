/* usage: bench WORKLOAD STEP... Prints workload, step, method, both times in ms, and target. */
#include "bench/bench.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/process.h"
#include "base/source.h"
#include "base/text.h"

#define MOST_ROUNDS 2001
#define MOST_METHODS 8
/* No further rounds after this long, once their number is odd. */
#define PATIENCE_MS 45000

static const char *workload;
static td_pool pool;
static double counted;

_Noreturn void die(const char *what, const char *why)
{
	fprintf(stderr, "bench: %.300s: %s\n", what, why);
	exit(2);
}

void check(int status, const tdata_error *err)
{
	if (status)
		die(err->message, err->detail);
}

void shell(const char *command)
{
	tdata_error err;

	if (td_run(&(td_command){.argv = (const char *const[]){"sh", "-ec", command, NULL}}, &err))
		die(command, "failed");
}

PGconn *connect_to(const char *database)
{
	PGconn *conn =
	    PQsetdbLogin(NULL, NULL, "-c client_min_messages=error", NULL, database, NULL, NULL);

	if (PQstatus(conn) != CONNECTION_OK)
		die(database, PQerrorMessage(conn));
	return conn;
}

static PGresult *query(PGconn *conn, const char *sql)
{
	PGresult *result = PQexec(conn, sql);

	if (PQresultStatus(result) == PGRES_FATAL_ERROR)
		die(sql, PQerrorMessage(conn));
	return result;
}

void exec(PGconn *conn, const char *sql)
{
	PQclear(query(conn, sql));
}

const char *value(PGconn *conn, const char *sql)
{
	PGresult *result = query(conn, sql);
	const char *text = td_pool_strdup(&pool, PQgetvalue(result, 0, 0));

	PQclear(result);
	return text;
}

const char *file_text(const char *path)
{
	td_buf text = {0};
	tdata_error err;
	const char *kept;

	check(td_read_text(path, path, &text, &err), &err);
	kept = td_pool_take(&pool, &text);
	td_buf_free(&text);
	return kept;
}

static const char *fingerprint(PGconn *conn)
{
	bool nested = PQtransactionStatus(conn) != PQTRANS_IDLE;
	const char *lines, *hash;

	exec(conn, nested ? "SAVEPOINT fingerprint" : "BEGIN");
	lines = value(conn, file_text("fingerprint.sql"));
	hash = value(conn,
	             td_pool_printf(&pool, "SELECT md5(string_agg(line, '')) FROM (%s) AS f", lines));
	exec(conn, nested ? "ROLLBACK TO fingerprint" : "ROLLBACK");
	return hash;
}

void check_same_data(PGconn *conn)
{
	static const char *expected;

	if (!expected) {
		PGconn *source = connect_to("source");

		expected = fingerprint(source);
		PQfinish(source);
	}
	if (strcmp(fingerprint(conn), expected) != 0)
		die(PQdb(conn), "its data differs from the workload's");
}

void check_database(const char *database)
{
	PGconn *conn = connect_to(database);

	check_same_data(conn);
	PQfinish(conn);
}

double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (double)time.tv_sec * 1e3 + (double)time.tv_nsec / 1e6;
}

static int compare_times(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

void count_only(double milliseconds)
{
	counted = milliseconds;
}

static double time_once(const method *way)
{
	double start;

	if (way->prepare)
		way->prepare();
	counted = 0;
	start = now();
	way->run();
	start = counted > 0 ? counted : now() - start;
	if (way->after)
		way->after();
	return start;
}

void compare(int rounds, const method *ours, const method *others)
{
	static double times[MOST_METHODS][MOST_ROUNDS];
	const method *all[MOST_METHODS];
	int count = 0, our_count, fastest;
	double start = now();

	while (ours->name)
		all[count++] = ours++;
	for (fastest = our_count = count; others->name;)
		all[count++] = others++;
	for (int round = 0; round < rounds; round++) {
		for (int i = 0; i < count; i++)
			times[i][round] = time_once(all[i]);
		if (round % 2 == 0 && now() - start > PATIENCE_MS)
			rounds = round + 1;
	}
	for (int i = 0; i < count; i++) {
		qsort(times[i], (size_t)rounds, sizeof(double), compare_times);
		if (i > our_count && times[i][rounds / 2] < times[fastest][rounds / 2])
			fastest = i;
	}
	for (int i = 0; i < our_count && fastest < count; i++)
		printf("%s\t%s\t%s\t%.4f\t%.4f\t%g\n", workload, all[i]->name, all[fastest]->name,
		       times[i][rounds / 2], times[fastest][rounds / 2], all[i]->target);
	fflush(stdout);
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*run)(void);
	} steps[] = {{"dump", bench_dump},       {"load", bench_load},        {"run", bench_run},
	             {"commits", bench_commits}, {"files", bench_files},      {"waits", bench_waits},
	             {"records", bench_records}, {"one_test", bench_one_test}};

	workload = argv[1];
	for (int i = 2; i < argc; i++) {
		if (!strcmp(argv[i], "savepoints"))
			bench_savepoints(td_starts_with(workload, "wide"));
		if (td_starts_with(argv[i], "calls="))
			use_session(argv[i] + strlen("calls="));
		for (size_t j = 0; j < TD_COUNT(steps); j++)
			if (!strcmp(argv[i], steps[j].name))
				steps[j].run();
	}
	td_pool_free(&pool);
	return 0;
}
