/* The options of the programs that prepare a test database. */
#ifndef CLI_TEST_OPTIONS_H
#define CLI_TEST_OPTIONS_H

#include "cli/cli.h"
#include "cli/output.h"
#include "testing/test_data.h"

typedef struct {
	const char *isolation;
	bool preload;
	td_list only;
} cli_test_options;

#define CLI_ISOLATION_OPTION(options)                                                              \
	{                                                                                              \
		0, "isolation", "KIND", "savepoint or commit, instead of what tdata.conf says",            \
		    .text = &(options).isolation                                                           \
	}
#define CLI_PRELOAD_OPTION(options)                                                                \
	{                                                                                              \
		0, "preload", NULL, "commit the data once, for savepoint tests in many processes",         \
		    .flag = &(options).preload                                                             \
	}

#define CLI_ONLY_OPTION(options)                                                                   \
	{                                                                                              \
		0, "only", "TABLES", "load only these tables, and what they depend on",                    \
		    .list = &(options).only                                                                \
	}

/* Puts --only in the config. Returns the list, or NULL on failure; "" if there is none. */
const char *cli_apply_only(cli_context *cli, const cli_test_options *options);
bool cli_has_test_options(const cli_test_options *options);
/* 0 if the options leave it to the config. Exits on misuse. */
td_preparation cli_preparation(const cli_test_options *options);
/* What adapters read of the files, as a new object; NULL on failure. */
json_t *cli_describe_test_data(cli_context *cli, const td_files *files, td_preparation preparation);

#endif
