/* The steps that are whole commands. */
#include "bench/bench.h"

#define ROUNDS 5

#define COMMAND(function, command)                                                                 \
	static void function(void)                                                                     \
	{                                                                                              \
		shell(command);                                                                            \
	}

COMMAND(remove_dump, "rm -rf test .tdata")
COMMAND(tdump, "tdump -q -d source 2>/dev/null")
COMMAND(gem_dump,
        "pg_dump -s -O source >gem_schema.sql\n"
        "d() { printf 'set session_replication_role = replica;'; pg_dump -a -O --inserts \"$@\" "
        "source 2>/dev/null; }\n"
        "d -T schema_migrations >gem_data.sql; d -t schema_migrations >gem_non_test.sql || true")

COMMAND(schema_only, "pg_dump -s -O source >gem_schema.sql")

void bench_dump(void)
{
	compare("tdump", ROUNDS, &(method){"", remove_dump, tdump},
	        &(method){"the gem's method", NULL, gem_dump}, 1);
	compare("floor: pg_dump -s alone", ROUNDS, &(method){"", NULL, schema_only},
	        &(method){"the gem's method", NULL, gem_dump}, 1);
}

COMMAND(drop_both, "for d in sandbox theirs; do PGOPTIONS='-c client_min_messages=error' dropdb "
                   "--if-exists $d; done; psql -Xqc CHECKPOINT postgres")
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
	compare("tload to the sandbox", 3, &(method){"", drop_both, tload, check_sandbox},
	        &(method){"the gem's method", drop_both, gem_load, check_theirs}, 1);
}

static PGconn *theirs;

COMMAND(trun, "trun --isolation=commit -- true")

COMMAND(
    bare_reset,
    "psql -XAtqc 'SELECT count(pg_sequence_last_value(seqrelid)) FROM pg_sequence' test >/dev/null")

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
	theirs = connect_to("theirs");
	trun();
	compare("trun -- true, nothing changed", ROUNDS, &(method){"", NULL, trun},
	        &(method){"the gem's test load", NULL, gem_test_load, roll_back}, 1);
	compare("floor: psql connects and reads the sequences", ROUNDS, &(method){"", NULL, bare_reset},
	        &(method){"the gem's test load", NULL, gem_test_load, roll_back}, 1);
	check_database("test");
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
	compare("tdiff", ROUNDS, &(method){"", NULL, tdiff},
	        &(method){"git diff --no-index", NULL, git_diff}, 1);
	compare("tmerge", ROUNDS, &(method){"", copy_ours, tmerge, check_merged},
	        &(method){"git merge-file", copy_ours, git_merge, check_merged}, 1);
}
