/* What every program shares: options, the project, messages and the exit status. */
#ifndef CLI_H
#define CLI_H

#include <stdio.h>

#include "cli/output.h"
#include "project/project.h"

/* A list of these ends with a zeroed one. Exactly one of `flag`, `text` and `list` is set. */
typedef struct {
	char letter; /* 0 for none */
	const char *name;
	const char
	    *argument; /* its name in --help; in brackets if it may be left out, which gives "" */
	const char *help;
	bool *flag;
	const char **text;
	td_list *list; /* for an option that may repeat */
} cli_option;

typedef struct {
	const char *name;
	const char *summary;
	const char *usage; /* what follows the name; a line for each form */
	const char *notes; /* for --help; may be NULL */
	const cli_option *options;
	int most_arguments; /* -1: the first starts a command line, which is not ours to read */
	bool reports;       /* takes --json */
	bool asks;          /* may prompt */
} cli_program;

typedef struct {
	td_project project;
	td_pool pool;
	const char *config_option;
	td_list assignments;
	bool json, quiet, verbose;
	char **arguments;
	int argument_count;
	tdata_error err;
} cli_context;

/* Reads the command line, and obeys -C. Exits for --help, --version and misuse. */
void cli_parse(cli_context *cli, const cli_program *program, int argc, char **argv);
int cli_load_config(cli_context *cli);
/* Loads the config, and warns of unknown keys. */
int cli_open(cli_context *cli);
/* Cleans up, and returns the exit status; for a negative `status`, after printing `cli->err`. */
int cli_finish(cli_context *cli, int status);
long cli_number(const char *option, const char *text, long min, long max);

#endif
