/* The steps that are whole commands. */
#include "bench/bench.h"

#define ROUNDS 9

COMMAND(remove_dump, "rm -rf test .tdata")
COMMAND(tdump, "tdump -q -d source 2>/dev/null")
COMMAND(gem_dump,
        "pg_dump -s -O source >gem_schema.sql\n"
        "d() { printf 'set session_replication_role = replica;'; pg_dump -a -O --inserts \"$@\" "
        "source 2>/dev/null; }\n"
        "d -T schema_migrations >gem_data.sql; d -t schema_migrations >gem_non_test.sql || true")

void dump_as_the_gem(void)
{
	gem_dump();
}

/* One cell of the largest table that has text, as that is the most to read again. */
COMMAND(
    change_data,
    "psql -Xq -v ON_ERROR_STOP=1 source <<'END'\n"
    "SELECT format('UPDATE %s SET %I = reverse(%2$I) WHERE ctid = (SELECT min(ctid) FROM %1$s)', "
    "attrelid::regclass, attname) FROM pg_attribute JOIN pg_class ON oid = attrelid "
    "WHERE oid >= 16384 AND relkind = 'r' AND attname IN ('name', 'title') "
    "ORDER BY reltuples DESC, oid LIMIT 1 \\gexec\nEND")
/* pg_dump cannot start until a client has exported the snapshot that the rows will share. */
COMMAND(schema_only, "psql -Xqc '' source; pg_dump -s -O source >gem_schema.sql")

void bench_dump(void)
{
	compare(ROUNDS,
	        METHODS({"tdump, the first", remove_dump, tdump},
	                {"tdump, after the data changed", change_data, tdump, NULL, 0.25},
	                {"tdump, nothing changed", NULL, tdump},
	                {"floor: connect, then pg_dump -s", NULL, schema_only}),
	        METHODS({"the gem's method", NULL, gem_dump}));
}

COMMAND(drop_both,
        "dropdb --if-exists sandbox; dropdb --if-exists theirs; psql -Xqc CHECKPOINT postgres")
COMMAND(tload, "tload -q")
COMMAND(gem_load, "createdb theirs; for f in schema non_test data; do psql -Xq -v ON_ERROR_STOP=1 "
                  "-f gem_$f.sql theirs; done >/dev/null")

static void check_sandbox(void)
{
	check_database("sandbox");
}

static void check_theirs(void)
{
	check_database("theirs");
}

void bench_load(void)
{
	compare(3, METHODS({"tload to the sandbox", drop_both, tload, check_sandbox}),
	        METHODS({"the gem's method", drop_both, gem_load, check_theirs}));
}

static PGconn *theirs;

#define FOR_SAVEPOINTS "trun -- "
#define FOR_COMMITS "TEST_DATA_TEST_URL=committed trun --isolation=commit -- "

COMMAND(trun_savepoints, FOR_SAVEPOINTS "true")
COMMAND(trun_commits, FOR_COMMITS "true")
COMMAND(use_savepoints, FOR_SAVEPOINTS "psql -Xq -c BEGIN -f script.sql >/dev/null")
COMMAND(use_commits, FOR_COMMITS "psql -Xqc 'SELECT tdata.reset()' >/dev/null")
COMMAND(only_connect, "psql -Xqc '' postgres")

/* As each run of a suite does. */
static void reconnect(void)
{
	PQfinish(theirs);
	theirs = connect_to("theirs");
}

static void gem_test_load(void)
{
	exec(theirs, "BEGIN");
	load_as_the_gem(theirs);
}

static void roll_back(void)
{
	exec(theirs, "ROLLBACK");
}

void bench_run(void)
{
	shell("TEST_DATA_TEST_URL=theirs tload -qf --test");
	shell("tload --print >script.sql");
	trun_savepoints();
	trun_commits();
	compare(ROUNDS,
	        METHODS({"trun, nothing changed", NULL, trun_savepoints},
	                {"trun, nothing changed, commit isolation", NULL, trun_commits},
	                {"floor: psql connects", NULL, only_connect},
	                {"trun, after a suite", use_savepoints, trun_savepoints},
	                {"trun, after a suite, commit isolation", use_commits, trun_commits}),
	        METHODS({"the gem's test load", reconnect, gem_test_load, roll_back}));
	check_database("committed");
	PQfinish(theirs);
}

COMMAND(tdiff, "tdiff base.sql ours.sql >/dev/null || test $? = 1")
COMMAND(git_diff, "git diff --no-index base.sql ours.sql >/dev/null || test $? = 1")
COMMAND(copy_ours, "cp ours.sql merged.sql")
COMMAND(tmerge, "tmerge base.sql merged.sql theirs.sql")
COMMAND(git_merge, "git merge-file merged.sql base.sql theirs.sql")
COMMAND(check_merged,
        "test -e expected.sql || cp merged.sql expected.sql; cmp merged.sql expected.sql")

void bench_files(void)
{
	shell("cp test/support/test_data/data.sql base.sql\n"
	      "sed '/^, (200, /s/row/ours/' base.sql >ours.sql; sed '/^, (700, /s/row/theirs/' "
	      "base.sql >theirs.sql");
	compare(ROUNDS, METHODS({"tdiff", NULL, tdiff}),
	        METHODS({"git diff --no-index", NULL, git_diff}));
	compare(ROUNDS, METHODS({"tmerge", copy_ours, tmerge, check_merged}),
	        METHODS({"git merge-file", copy_ours, git_merge, check_merged}));
}
