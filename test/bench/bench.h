/*
 * The benchmark's steps. They run in a project folder, against the databases
 * "source" (the workload), "sandbox", "test" and "theirs" (the usual method's).
 */
#ifndef BENCH_H
#define BENCH_H

#include <libpq-fe.h>
#include <stdbool.h>

#include "tdata.h"

/* One way to do a step. `prepare` and `after` are not timed, and may be NULL. */
typedef struct {
	const char *name;
	void (*prepare)(void), (*run)(void), (*after)(void);
	double target; /* the most that it may take, as a share of the other's time; or 0 */
} method;

/* These define a function for a method. */
#define ON(function, action)                                                                       \
	static void function(void)                                                                     \
	{                                                                                              \
		action;                                                                                    \
	}
#define COMMAND(function, command) ON(function, shell(command))

/* A list of methods ends with a zeroed one. */
#define METHODS(...) ((const method[]){__VA_ARGS__, {0}})

/* Runs all by turns, and prints a line for each of ours, beside the fastest of the others. */
void compare(int rounds, const method *ours, const method *others);

/* For a `run` of which only a part counts. */
void count_only(double milliseconds);

_Noreturn void die(const char *what, const char *why);
void shell(const char *command);
PGconn *connect_to(const char *database);
void exec(PGconn *conn, const char *sql);
/* The first value of the last statement. These strings live until exit. */
const char *value(PGconn *conn, const char *sql);
const char *file_text(const char *path);
void check(int status, const tdata_error *err);
/* Exits unless the connection sees just what "source" holds. */
void check_same_data(PGconn *conn);
void check_database(const char *database);

/* Milliseconds. */
double now(void);

void bench_dump(void);
void bench_load(void);
void bench_run(void);
void bench_files(void);
void bench_savepoints(bool is_wide);
void bench_commits(void);
void bench_waits(void);
void bench_records(void);
void bench_one_test(void);
/* Not timed, but for its round trips to be counted: d asks for the data, c for a clean slate. */
void use_session(const char *calls);
/* Writes the files that the next function reads. */
void dump_as_the_gem(void);
/* The gem's load into a test database, in the open transaction. */
void load_as_the_gem(PGconn *conn);

#endif
