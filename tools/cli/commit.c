#include "cli/commit.h"

#include "team/history.h"

void cli_check_commit_options(const cli_commit_options *options, bool only_checking)
{
	if (only_checking && options->wanted)
		cli_misuse("--check writes nothing, so there would be nothing for --commit");
	if (options->message && !options->wanted)
		cli_misuse("--message goes with --commit");
}

int cli_prepare_commit(cli_context *cli, const cli_commit_options *options, td_repo **repo)
{
	*repo = options->wanted ? td_repo_open(cli->project.config.root, &cli->project.log, &cli->err)
	                        : NULL;
	return options->wanted && !*repo ? -1 : 0;
}

int cli_commit(cli_context *cli, const cli_commit_options *options, td_repo *repo, td_buf *summary)
{
	int committed;

	if (!repo)
		return 0;
	/* A commit hook may well run tdata itself. */
	td_files_unlock(&cli->project);
	committed = td_history_commit(&cli->project, repo, options->message, summary, &cli->err);
	if (!committed)
		td_info(&cli->project.log, "nothing to commit");
	return committed < 0 ? -1 : 0;
}
