#include "cli/test_options.h"

#include <inttypes.h>

const char *cli_apply_only(cli_context *cli, const cli_test_options *options)
{
	const char *list = "";

	for (size_t i = 0; i < options->only.count; i++)
		list = td_pool_printf(&cli->pool, "%s%s%s", list, i ? ", " : "", options->only.items[i]);
	if (td_pool_check(&cli->pool, &cli->err) ||
	    (*list && td_config_set(&cli->project.config, "only", list, "--only", &cli->err)))
		return NULL;
	return list;
}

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

json_t *cli_describe_test_data(cli_context *cli, const td_files *files, td_preparation preparation)
{
	char inputs[17];
	uint64_t hash;
	json_t *report;

	if (td_test_data_inputs(files, &hash, &cli->err))
		return NULL;
	snprintf(inputs, sizeof(inputs), "%" PRIx64, hash);
	report =
	    json_pack("{s:s, s:s, s:b, s:s}", "isolation", td_preparation_name(preparation), "inputs",
	              inputs, "preload", td_may_preload(files->config), "version", TDATA_VERSION);
	if (!report)
		td_out_of_memory(&cli->err);
	return report;
}
