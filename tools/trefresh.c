#include "cli/commit.h"
#include "cli/diff_report.h"
#include "cli/dump_report.h"
#include "cli/merge_report.h"
#include "cli/output.h"
#include "team/refresh_merge.h"

static struct {
	bool check, force, ours, theirs, accept_merge;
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
            {0, "ours", NULL, "settle the conflicts of a redone merge for our side",
             .flag = &given.ours},
            {0, "theirs", NULL, "settle them for their side", .flag = &given.theirs},
            {0, "accept-merge", NULL, "take a provisional merge as it is, and do not redo it",
             .flag = &given.accept_merge},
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

static int check(cli_context *cli, td_refresh_report *report)
{
	int found = td_check_merge(&cli->project, &cli->err);

	if (!found) {
		found = td_refresh_check(&cli->project, report, &cli->err);
		return found < 0 || print_summary(cli, report, &(td_buf){0}) ? -1 : found;
	}
	if (found > 0)
		td_warn_of(&cli->project.log, &cli->err);
	return found > 0 && cli->json &&
	               cli_print_json(json_pack("{s:b, s:b}", "differs", true, "provisional", true),
	                              &cli->err)
	           ? -1
	           : found;
}

static int refresh(cli_context *cli, td_merge *merge, td_refresh_report *report)
{
	td_buf commit = {0};
	td_repo *repo = NULL;
	int status = cli_prepare_commit(cli, &given.commit, &repo);

	if (!status)
		status = td_refresh_merge(&cli->project, cli_guarded_fileset(), given.accept_merge, merge,
		                          report, &cli->err);
	if (status >= 0)
		cli_print_merge(cli, merge);
	if (status > 0)
		status = cli_report_open_conflicts(
		    cli, merge,
		    "write the values that you want into those rows of the files and refresh again, or "
		    "settle the rest with --ours or --theirs");
	else if (!status &&
	         (cli_commit(cli, &given.commit, repo, &commit) || print_summary(cli, report, &commit)))
		status = -1;
	td_repo_close(repo);
	td_buf_free(&commit);
	return status;
}

int main(int argc, char **argv)
{
	td_refresh_report report = {0};
	td_merge merge = {0};
	cli_context cli;
	int status;

	cli_parse(&cli, &program, argc, argv);
	cli_check_commit_options(&given.commit, given.check);
	merge.favour = cli_favour(given.ours, given.theirs);
	if (given.check + given.accept_merge + !!merge.favour > 1)
		cli_misuse("--check, --accept-merge, --ours and --theirs exclude each other");
	cli.project.force = given.force;
	status = cli_open(&cli) ? -1
	         : given.check  ? check(&cli, &report)
	                        : refresh(&cli, &merge, &report);
	td_merge_free(&merge);
	td_refresh_report_free(&report);
	return cli_finish(&cli, status);
}
