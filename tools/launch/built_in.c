#include "launch/built_in.h"

#include <string.h>

#include "cli/output.h"
#include "launch/launch.h"

static const struct {
	const char *name;
	cli_main *main;
} programs[] = {{"db", tdb_main},         {"diff", tdiff_main},    {"dump", tdump_main},
                {"init", tinit_main},     {"load", tload_main},    {"make", tmake_main},
                {"merge", tmerge_main},   {"run", trun_main},      {"refresh", trefresh_main},
                {"status", tstatus_main}, {"verify", tverify_main}};

int cli_launch(const char *name, int argc, char **argv)
{
	for (size_t i = 0; i < TD_COUNT(programs); i++)
		if (!strcmp(programs[i].name, name))
			return programs[i].main(argc, argv);
	cli_misuse("this build lacks the command \"%s\"", name);
}
