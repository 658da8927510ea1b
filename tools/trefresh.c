#include "cli/commit.h"
#include "cli/diff_report.h"
#include "cli/dump_report.h"
#include "cli/output.h"
#include "sandbox/refresh.h"

static struct {
	bool check, force;
	cli_commit_options commit;
} given;

static const cli_program program = {
    .name = "trefresh",
    .summary = "carry the dump through pending migrations",
    .usage = "[options]",
    .options =
        (const cli_option[]){
            {0, "check", NULL, "change nothing; exit 1 if migrations would change the dump",
             .flag = &given.check},
            CLI_COMMIT_OPTIONS(given.commit),
            {'f', "force", NULL, "replace a sandbox that is in use, or that tdata did not make",
             .flag = &given.force},
            {0},
        },
    .reports = true,
    .asks = true,
};

static int print_summary(cli_context *cli, td_refresh_report *report, const td_buf *commit)
{
	td_diff diff = {0};
	int status = td_diff_documents(&diff, &report->before, &report->after, &cli->err);
	bool differs = cli_differs(&diff, report->schema_changed);

	if (!status && cli->json) {
		json_t *summary = cli_diff_as_json(&diff, report->schema_changed, true);

		json_object_set_new(summary, "commit",
		                    commit->len ? cli_json_text(commit->data, strcspn(commit->data, " "))
		                                : json_null());
		status = cli_print_json(summary, &cli->err);
	} else if (!status && !cli->quiet) {
		cli_print_diff(&diff, report->schema_changed, true);
		if (given.check)
			puts(differs ? "migrations would change the dump; run \"tdata refresh\""
			             : "the dump is up to date");
		else
			puts(report->files.changed ? "updated the files and the sandbox"
			                           : "the dump is up to date");
		if (commit->len)
			printf("committed %s\n", commit->data);
	}
	td_diff_free(&diff);
	return status;
}

static int refresh(cli_context *cli)
{
	td_refresh_report report = {0};
	td_buf commit = {0};
	td_repo *repo = NULL;
	int status = cli_prepare_commit(cli, &given.commit, &repo);

	cli->project.force = given.force;
	if (!status)
		status = given.check ? td_refresh_check(&cli->project, &report, &cli->err)
		                     : td_refresh(&cli->project, cli_guarded_fileset(), &report, &cli->err);
	if (status >= 0 &&
	    (cli_commit(cli, &given.commit, repo, &commit) || print_summary(cli, &report, &commit)))
		status = -1;
	td_repo_close(repo);
	td_buf_free(&commit);
	td_refresh_report_free(&report);
	return status;
}

int main(int argc, char **argv)
{
	cli_context cli;

	cli_parse(&cli, &program, argc, argv);
	cli_check_commit_options(&given.commit, given.check);
	return cli_finish(&cli, cli_open(&cli) ? -1 : refresh(&cli));
}
