/* What all the programs share, and the demo. */
#include "support/e2e.h"

TestSuite(programs, PROJECT);
TestSuite(long_programs, PROJECT);

#define EACH_PROGRAM "for p in $(ls \"$TEST_BUILD/bin\" | grep -v '^tdata$'); do "

Test(programs, help_and_manual_list_the_same_options)
{
	ok("o() { grep -oE -e '--[a-z][-a-z]*' | sort -u; }\n"
	   "tags() { grep -A1 '^\\.TP' \"$TEST_SOURCE/man/$1.1\" | sed 's/\\\\-/-/g' | o; "
	   "}\n" EACH_PROGRAM "test -s \"$TEST_SOURCE/man/$p.1\" && "
	   "diff <($p --help | grep -E '^  (-., |    )--' | cut -c1-26 | o) <( (tags $p; tags tdata | "
	   "grep -v json) | sort -u) || { echo $p; exit 1; }; done");
}

Test(programs, the_front_door_leads_to_each)
{
	ok("mkdir ../bin && printf '#!/bin/sh\\nexit 9' >../bin/tload && chmod +x ../bin/tload && ln "
	   "-s \"$TEST_BUILD/bin/tdata\" ../bin\n"
	   "PATH=$HOME/bin:$PATH\n" EACH_PROGRAM "tdata | grep -q \"^  ${p#t} \" && tdata ${p#t} "
	   "--version | grep -q \"^$p \" || exit 1; done");
	exits(0, "tdata -C / help load", "usage: tload");
	exits(2, "tdata lod", "did you mean \"load\"?");
}

Test(programs, misuse_is_trouble)
{
	exits(2, "tdump --chekc", "unknown option --chekc; did you mean --check?", "tdump --help");
	exits(2, "tload -d", "option -d needs a value");
	exits(2, "tload --test --isolation=none", "savepoint or commit");
	exits(2, "tdump -C missing", "cannot change to \"missing\"");
	exits(2, "tdump --config missing.conf", "missing.conf");
	exits(2, "tdb url >/dev/full", "cannot write to standard output");
}

Test(programs, the_wrong_folder_is_pointed_out)
{
	exits(2, "mkdir ../elsewhere && tload -C ../elsewhere --print", "There is no tdata.conf");
	lacks(ok("! tload --print 2>&1"), "There is no tdata.conf");
}

Test(programs, bash_completes_a_value_after_its_equals_sign)
{
	equal(ok("bash -c '. \"$TEST_SOURCE/packaging/completion/tdata.bash\" && "
	         "COMP_WORDS=(trun --isolation = c) && for COMP_CWORD in 2 3; do "
	         "_tdata trun; echo \"${COMPREPLY[*]}\"; done'"),
	      "savepoint commit\ncommit");
}

Test(programs, flags_beat_the_environment_which_beats_the_file)
{
	equal(ok("DATABASE_URL=postgresql:///production tdb url"),
	      text("postgresql:///%s", variable("SANDBOX")));
	equal(ok("TEST_DATA_SANDBOX_URL=env tdb url; TEST_DATA_TEST_URL=env tdb url --test -d "
	         "'dbname=flag host=::1 user=a@b port=7'"),
	      "postgresql:///env\npostgresql://a%40b@[::1]:7/flag");
	equal(ok("mkdir -p a/b && printf '[database]\\nsandbox_url = x' >a/other.conf && tdb -C a/b "
	         "--config ../other.conf url --test"),
	      "postgresql:///x_test");
	equal(ok("TEST_DATA_SANDBOX_URL=env tdata -c sandbox_url=set db url"), "postgresql:///set");
	exits(2, "tdb url -c sandbox=x", "--set: unknown key \"sandbox\"");
	equal(ok("TEST_DATA_LOG_LEVEL=warn tdb create"), "");
}

Test(programs, colour_is_for_terminals)
{
	exits(2, "TERM=xterm script -qec 'tdump --x' /dev/null", "\033[31merror");
	lacks(run("TERM=xterm NO_COLOR=1 script -qec 'tdump --x' /dev/null").out, "\033[");
	lacks(run("TERM=xterm tdump --x").err, "\033[");
}

Test(long_programs, the_demo_runs_twice_and_leaves_no_server)
{
	ok("mkdir ../tmp && export TMPDIR=$HOME/tmp; for i in 1 2; do \"$TEST_SOURCE/scripts/demo\" "
	   "\"$TEST_BUILD\" >log 2>&1 || { cat log; exit 1; }; done");
	exits(0, "cat log", "$ tdata dump --commit", "$ tdata verify", "Failing: 0",
	      "teapot customer | teapot", "ahead of the files: public.customers +1",
	      "~ products: id = 1, stock 8 -> 11");
	exits(1, "ls -A ../tmp | grep . || pgrep -f \"$HOME/[t]mp\"", "");
}
