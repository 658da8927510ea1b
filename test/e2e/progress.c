/* What a slow step shows. script(1) gives the programs a terminal. */
#include "support/e2e.h"

TestSuite(progress, PROJECT);

#define ON_TERMINAL(command) "TERM=xterm script -qec '" command "' /dev/null </dev/null"

/* The second table's check sleeps, once for each load. */
static void slow_dump(void)
{
	dump_of("CREATE TABLE a AS SELECT 1 AS n; CREATE TABLE b AS SELECT 0.0 AS n;"
	        "ALTER TABLE b ADD CHECK (pg_sleep(n)::text = '')");
	ok("sed -i 's/(0.0)/(1.4)/' $DATA");
}

Test(progress, shows_on_a_terminal_and_leaves_nothing_behind)
{
	slow_dump();
	exits(0, ON_TERMINAL("tload"), "\r\033[Ktload: loading the dump: 2 tables, ", " s\r\033[K",
	      "loaded 2 rows");
	exits(0, ON_TERMINAL("trun --preload -- echo ran"), "trun: loading the test data: 2 tables, ",
	      "\r\033[Kran");
	configure("[table b]\nwhere = pg_sleep(1.4)::text = ''");
	exits(0, ON_TERMINAL("tdump"), "tdump: dumping: ");
}

Test(progress, is_not_for_pipes_logs_or_the_quiet)
{
	slow_dump();
	equal(ok(ON_TERMINAL("tload -q")), "");
	lacks(ok(ON_TERMINAL("tload --force 2>log") " && cat log"), "loading");
}
