#include "cli/dump_report.h"
#include "flow/history.h"

static struct {
	bool check, commit, data_only, force;
	const char *message;
} given;

static const cli_program program = {
    .name = "tdump",
    .summary = "write the sandbox to the dump files",
    .usage = "[options]",
    .options =
        (const cli_option[]){
            {0, "check", NULL, "write nothing; exit 1 if the files would change",
             .flag = &given.check},
            {0, "commit", NULL, "commit these files, and nothing else", .flag = &given.commit},
            {'m', "message", "MSG", "the commit's message, instead of a summary",
             .text = &given.message},
            {0, "data-only", NULL, "leave the schema file as it is, and run no pg_dump",
             .flag = &given.data_only},
            {'f', "force", NULL, "overwrite files that are newer than the sandbox",
             .flag = &given.force},
            {0},
        },
    .reports = true,
};

static int dump(cli_context *cli)
{
	td_dump_options options = {given.check, given.data_only, cli_guarded_fileset()};
	td_project *project = &cli->project;
	td_dump_report report = {0};
	td_buf commit = {0};
	td_repo *repo = NULL;
	int status = -1, committed = 0;

	project->force = given.force;
	if ((given.commit && !(repo = td_repo_open(project->config.root, &project->log, &cli->err))) ||
	    td_dump(project, &options, &report, &cli->err))
		goto done;
	/* A commit hook may well run tdata itself. */
	td_files_unlock(project);
	if (repo && !(committed = td_history_commit(project, repo, given.message, &commit, &cli->err)))
		td_info(&project->log, "nothing to commit");
	if (committed >= 0 && !cli_print_dump_report(cli, &report, given.check, td_buf_str(&commit)))
		status = given.check && report.changed ? EXIT_FOUND : EXIT_FINE;
done:
	td_repo_close(repo);
	td_buf_free(&commit);
	td_dump_report_free(&report);
	return status;
}

int main(int argc, char **argv)
{
	cli_context cli;

	cli_parse(&cli, &program, argc, argv);
	if (given.check && given.commit)
		cli_misuse("--check writes nothing, so there would be nothing for --commit");
	if (given.message && !given.commit)
		cli_misuse("--message goes with --commit");
	return cli_finish(&cli, cli_open(&cli) ? -1 : dump(&cli));
}
