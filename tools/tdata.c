/* The front door. */
#include "base/file.h"
#include "base/text.h"
#include "cli/output.h"
#include "launch/launch.h"

static const struct {
	const char *name, *summary;
} commands[] = {
    {"init", "set a project up: config, git attributes and sandbox"},
    {"status", "say what is out of step, and what to do next"},
    {"dump", "write the sandbox to the dump files"},
    {"load", "load the dump files into the sandbox, or the test database"},
    {"verify", "check that config, dump files and sandbox are sound and in step"},
    {"refresh", "carry the dump through pending migrations"},
    {"diff", "compare dumps row by row"},
    {"merge", "merge dumps row by row, as a git merge driver"},
    {"run", "run a command against a prepared database"},
    {"make", "insert records from JSON, or generated rows"},
    {"db", "manage the sandbox, the test database and the embedded server"},
};

static int list_commands(void)
{
	puts("tdata: test data for PostgreSQL, made in your app and kept in git\n\n"
	     "usage: tdata COMMAND [options]\n   or: tdata --version\n");
	for (size_t i = 0; i < TD_COUNT(commands); i++)
		printf("  %-9s %s\n", commands[i].name, commands[i].summary);
	puts("\n\"tdata COMMAND --help\" lists a command's options.");
	return EXIT_FINE;
}

/* Shared options may come first, as in "tdata -C app dump". Returns the command's index. */
static int find_command_word(int argc, char **argv)
{
	static const char *const with_value[] = {"-C",    "--directory", "--config", "-c",
	                                         "--set", "-d",          "--dbname", NULL};
	int i = 1;

	while (i < argc && argv[i][0] == '-')
		i += 1 + td_is_one_of(argv[i], with_value);
	return i;
}

int main(int argc, char **argv)
{
	const char *called = argc ? td_basename(argv[0]) : "";
	int word = find_command_word(argc, argv);
	td_suggestion suggestion = {0};
	char help[] = "--help";

	/* Through a link with a program's name, as in the tarball. */
	for (size_t i = 0; *called == 't' && i < TD_COUNT(commands); i++)
		if (!strcmp(commands[i].name, called + 1))
			return cli_launch(commands[i].name, argc, argv);
	if (argc == 2 && !strcmp(argv[1], "--version"))
		return printf("tdata %s\n", TDATA_VERSION) < 0 ? EXIT_TROUBLE : EXIT_FINE;
	if (argc == 1 ||
	    (argc == 2 && td_is_one_of(argv[1], (const char *const[]){"--help", "-h", "help", NULL})))
		return list_commands();
	if (word >= argc)
		cli_misuse("no command given");
	if (!strcmp(argv[word], "help") && word + 1 < argc)
		argv[word++] = help;
	suggestion.word = argv[word];
	for (size_t i = 0; i < TD_COUNT(commands); i++) {
		if (!strcmp(commands[i].name, argv[word])) {
			memmove(argv + 2, argv + 1, (size_t)(word - 1) * sizeof(*argv));
			return cli_launch(commands[i].name, argc - 1, argv + 1);
		}
		if (strlen(argv[word]) > 1 && td_starts_with(commands[i].name, argv[word]))
			suggestion = (td_suggestion){argv[word], commands[i].name, 0};
		td_suggest(&suggestion, commands[i].name);
	}
	if (suggestion.best)
		cli_misuse("unknown command; did you mean \"%s\"?", suggestion.best);
	cli_misuse("unknown command");
}
