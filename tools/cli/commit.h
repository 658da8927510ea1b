/* --commit, for the programs that write dump files. */
#ifndef CLI_COMMIT_H
#define CLI_COMMIT_H

#include "cli/cli.h"
#include "git/repo.h"

typedef struct {
	bool wanted;
	const char *message;
} cli_commit_options;

#define CLI_COMMIT_OPTIONS(options)                                                                \
	{0, "commit", NULL, "commit the dump files, and nothing else", .flag = &(options).wanted},     \
	{                                                                                              \
		'm', "message", "MSG", "the commit's message, instead of a summary",                       \
		    .text = &(options).message                                                             \
	}

/* Exits on misuse. */
void cli_check_commit_options(const cli_commit_options *options, bool only_checking);
/* Opens the repository, if a commit is wanted, so that there being none stops us early. */
int cli_prepare_commit(cli_context *cli, const cli_commit_options *options, td_repo **repo);
/* Does nothing if `repo` is NULL. Appends "id subject" if there was anything to commit. */
int cli_commit(cli_context *cli, const cli_commit_options *options, td_repo *repo, td_buf *summary);

#endif
