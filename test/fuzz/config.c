/* Any bytes as tdata.conf. */
#include "base/config.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	tdata_error err;
	td_source *source = td_source_from_memory(data, size, "tdata.conf", &err);
	td_config config;

	if (!td_config_parse(&config, "/nonexistent", source, &err))
		td_patterns_match(config.dont_dump_these_tables, "public", "some_table");
	td_config_free(&config);
	td_source_close(source);
	return 0;
}
