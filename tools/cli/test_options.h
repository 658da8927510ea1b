/* The options of the programs that prepare a test database. */
#ifndef CLI_TEST_OPTIONS_H
#define CLI_TEST_OPTIONS_H

#include "cli/cli.h"
#include "flow/test_data.h"

typedef struct {
	const char *isolation;
	bool preload;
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

bool cli_has_test_options(const cli_test_options *options);
/* 0 if the options leave it to the config. Exits on misuse. */
td_preparation cli_preparation(const cli_test_options *options);

#endif
