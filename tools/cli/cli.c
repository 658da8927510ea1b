#include "cli/cli.h"

#include <getopt.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/text.h"
#include "cli/output.h"
#include "cli/progress.h"
#include "project/files.h"

#define MOST_OPTIONS 32
#define LONG_ONLY 256 /* getopt's value for option i with no letter is LONG_ONLY + i */

long cli_number(const char *option, const char *text, long min, long max)
{
	long value;

	if (!td_parse_long(text, min, max, &value))
		cli_misuse("%s takes a number from %ld to %ld, not \"%s\"", option, min, max, text);
	return value;
}

static void print_help(const cli_program *program, const cli_option *options)
{
	const char *label = "usage:";

	printf("%s: %s\n\n", program->name, program->summary);
	for (const char *form = program->usage; *form; form += *form == '\n', label = "   or:") {
		int len = (int)strcspn(form, "\n");

		printf("%s %s %.*s\n", label, program->name, len, form);
		form += len;
	}
	printf("\n%s%s", program->notes ? program->notes : "", program->notes ? "\n" : "");
	for (; options->name; options++) {
		int width = options->letter ? printf("  -%c, ", options->letter) : printf("      ");

		width += printf("--%s%s%s", options->name,
		                options->argument && *options->argument != '[' ? " " : "",
		                options->argument ? options->argument : "");
		printf("%*s%s\n", width < 26 ? 26 - width : 1, "", options->help);
	}
}

static _Noreturn void refuse_option(int code, const char *word, const cli_option *options)
{
	char name[64];
	td_suggestion suggestion = {.word = name};

	if (!td_starts_with(word, "--"))
		cli_misuse(code == ':' ? "option -%c needs a value" : "unknown option -%c", optopt);
	/* What follows an = may be a password. */
	snprintf(name, sizeof(name), "%.*s", (int)strcspn(word + 2, "="), word + 2);
	if (code == ':')
		cli_misuse("option --%s needs a value", name);
	for (; options->name; options++)
		td_suggest(&suggestion, options->name);
	if (suggestion.best && !suggestion.distance)
		cli_misuse("option --%s takes no value", name);
	if (suggestion.best)
		cli_misuse("unknown option --%s; did you mean --%s?", name, suggestion.best);
	cli_misuse("unknown option --%s", name);
}

static void read_options(cli_context *cli, const cli_option *options, bool stop_early, int argc,
                         char **argv)
{
	struct option longs[MOST_OPTIONS + 1] = {{0}};
	char shorts[2 * MOST_OPTIONS + 3] = "+:", *next = shorts + 2;
	int code;

	for (int i = 0; options[i].name; i++) {
		longs[i] = (struct option){options[i].name,
		                           !options[i].argument          ? no_argument
		                           : *options[i].argument == '[' ? optional_argument
		                                                         : required_argument,
		                           NULL, options[i].letter ? options[i].letter : LONG_ONLY + i};
		if (options[i].letter)
			*next++ = options[i].letter;
		if (options[i].letter && options[i].argument)
			*next++ = ':';
	}
	while ((code = getopt_long(argc, argv, shorts + !stop_early, longs, NULL)) != -1) {
		int i = 0;

		while (options[i].name && longs[i].val != code)
			i++;
		if (!options[i].name)
			refuse_option(code, argv[optind - 1], options);
		if (options[i].flag)
			*options[i].flag = true;
		else if (options[i].text)
			*options[i].text = optarg ? optarg : "";
		else
			td_list_add(&cli->pool, options[i].list, optarg);
	}
	cli->arguments = argv + optind;
	cli->argument_count = argc - optind;
}

void cli_parse(cli_context *cli, const cli_program *program, int argc, char **argv)
{
	const char *folder = NULL;
	bool help = false, version = false;
	const cli_option shared[] = {
	    {0, "json", NULL, "report as JSON", .flag = &cli->json},
	    {'d', "dbname", "URL", "the database to act on (any libpq connection string)",
	     .text = &cli->project.dbname},
	    {'C', "directory", "DIR", "run as if started in DIR", .text = &folder},
	    {0, "config", "FILE", "read FILE instead of the nearest tdata.conf",
	     .text = &cli->config_option},
	    {'c', "set", "KEY=VALUE", "set a key of tdata.conf for this call",
	     .list = &cli->assignments},
	    {'q', "quiet", NULL, "say only what goes wrong", .flag = &cli->quiet},
	    {'v', "verbose", NULL, "say more", .flag = &cli->verbose},
	    {0, "version", NULL, "print the version", .flag = &version},
	    {'h', "help", NULL, "print this help", .flag = &help},
	};
	cli_option options[MOST_OPTIONS + 1] = {{0}};
	size_t count = 0;

	*cli = (cli_context){.project.log = {TDATA_LOG_INFO, cli_log}};
	cli_set_name(program->name);
	/* A file-size limit should fail a write, which we clean up after, and not kill us. */
	signal(SIGXFSZ, SIG_IGN);
	for (const cli_option *own = program->options; own && own->name; own++)
		options[count++] = *own;
	for (size_t i = !program->reports; i < TD_COUNT(shared); i++)
		options[count++] = shared[i];
	read_options(cli, options, program->most_arguments < 0, argc, argv);
	if (help)
		print_help(program, options);
	else if (version)
		printf("%s (tdata) %s\n", program->name, TDATA_VERSION);
	if (help || version)
		exit(cli_finish(cli, EXIT_FINE));
	if (program->most_arguments >= 0 && cli->argument_count > program->most_arguments)
		cli_misuse("too many arguments; a database goes after -d");
	if (cli->project.dbname && !*cli->project.dbname)
		cli_misuse("the argument of --dbname is empty");
	if (folder && chdir(folder))
		exit(cli_finish(cli, td_fail_errno(&cli->err, "cannot change to \"%s\"", folder)));
	if (program->asks && isatty(STDIN_FILENO) && isatty(STDERR_FILENO))
		cli->project.ask = cli_ask;
	cli->project.log.level = cli->verbose ? TDATA_LOG_DEBUG
	                         : cli->quiet ? TDATA_LOG_WARN
	                                      : TDATA_LOG_INFO;
	cli->project.log.progress = cli->quiet ? NULL : cli_progress(program->name);
}

int cli_load_config(cli_context *cli)
{
	td_project *project = &cli->project;
	int status;

	td_config_free(&project->config);
	status = td_config_load(&project->config, cli->config_option, &cli->err);
	for (size_t i = 0; !status && i < cli->assignments.count; i++)
		if ((status =
		         td_config_assign(&project->config, cli->assignments.items[i], "--set", &cli->err)))
			project->config.usable = false;
	if (!status && !cli->quiet && !cli->verbose)
		project->log.level = project->config.log_level;
	cli->quiet = project->log.level > TDATA_LOG_INFO;
	if (cli->quiet)
		cli_mute_progress();
	return status;
}

int cli_open(cli_context *cli)
{
	const td_list *unknown = &cli->project.config.unknown_keys;

	if (cli_load_config(cli))
		return -1;
	for (size_t i = 0; i < unknown->count; i++)
		td_warn(&cli->project.log, "%s", unknown->items[i]);
	return 0;
}

/* With no config, dump or URL, the likeliest cause of an error is the wrong folder. */
static bool is_outside_project(const cli_context *cli)
{
	const td_config *config = &cli->project.config;

	return config->usable && !*config->file && !*config->sandbox_url && !*config->test_url &&
	       !cli->project.dbname && !td_files_has_any(&(td_files){config});
}

int cli_finish(cli_context *cli, int status)
{
	if ((fflush(stdout) || ferror(stdout)) && status >= 0)
		status = td_fail_errno(&cli->err, "cannot write to standard output");
	/* Advice to run another of our commands would be bad advice there. */
	if (status < 0 && cli->err.code == TD_NOT_SET_UP && is_outside_project(cli))
		td_detail(&cli->err, "There is no " TD_CONFIG_NAME
		                     " in this folder or above it. Is this the project's folder?");
	if (status < 0)
		cli_print_error(&cli->err);
	td_project_close(&cli->project);
	td_pool_free(&cli->pool);
	return status < 0 ? EXIT_TROUBLE : status;
}
