#include "cli/test_options.h"

bool cli_has_test_options(const cli_test_options *options)
{
	return options->isolation || options->preload;
}

td_preparation cli_preparation(const cli_test_options *options)
{
	if (!options->isolation)
		return options->preload ? TD_PRELOADED : 0;
	if (!strcmp(options->isolation, "savepoint"))
		return options->preload ? TD_PRELOADED : TD_FOR_SAVEPOINTS;
	if (strcmp(options->isolation, "commit") != 0)
		cli_misuse("--isolation takes savepoint or commit, not \"%s\"", options->isolation);
	if (options->preload)
		cli_misuse("--preload is for savepoint isolation; commit isolation loads only once anyway");
	return TD_FOR_COMMITS;
}
