#include "base/file.h"
#include "cli/cli.h"
#include "cli/diff_report.h"
#include "cli/output.h"
#include "team/compare.h"

static bool brief, markdown;

static const cli_program program = {
    .name = "tdiff",
    .summary = "compare dumps row by row",
    .usage = "[options]\n[options] REVISION [REVISION]\n[options] FILE FILE",
    .notes = "With no argument, from the files to the sandbox; with one, from that revision to the "
             "files.\n",
    .options =
        (const cli_option[]){
            {0, "stat", NULL, "only a line for each table", .flag = &brief},
            {0, "markdown", NULL, "report as tables for a pull request", .flag = &markdown},
            {0},
        },
    .most_arguments = 2,
    .reports = true,
};

static int read_sides(cli_context *cli, td_comparison *comparison)
{
	const char *first = cli->arguments[0],
	           *second = cli->argument_count > 1 ? cli->arguments[1] : NULL, *dots;

	if (second && td_is_file(first) + td_is_file(second) > 0)
		return td_compare_files(comparison, first, second, &cli->err);
	if (cli_open(cli))
		return -1;
	if (!first)
		return td_compare_with_sandbox(comparison, &cli->project, &cli->err);
	if (!second && (dots = strstr(first, "..")) && dots[2] != '.') {
		second = dots[2] ? dots + 2 : "HEAD";
		first = dots > first ? td_pool_strndup(&cli->pool, first, (size_t)(dots - first)) : "HEAD";
	}
	return td_compare_revisions(comparison, &cli->project, first, second, &cli->err);
}

static int report(cli_context *cli, const td_diff *diff, bool schema_differs)
{
	td_buf text = {0};
	int status = 0;

	if (cli->json) {
		status = cli_print_json(cli_diff_as_json(diff, schema_differs, brief), &cli->err);
	} else if (markdown) {
		cli_diff_as_markdown(&text, diff, schema_differs, brief);
		if (!(status = td_buf_check(&text, &cli->err)))
			fputs(text.data, stdout);
	} else if (!cli->quiet) {
		cli_print_diff(diff, schema_differs, brief);
	}
	td_buf_free(&text);
	return status ? -1 : cli_differs(diff, schema_differs) ? EXIT_FOUND : EXIT_FINE;
}

int main(int argc, char **argv)
{
	td_comparison comparison = {0};
	td_diff diff = {0};
	cli_context cli;
	int status = -1;

	cli_parse(&cli, &program, argc, argv);
	if (markdown && cli.json)
		cli_misuse("--markdown does not go with --json");
	if (!TD_STEP(&cli.project.log, "reading both sides", read_sides(&cli, &comparison)) &&
	    !TD_STEP(&cli.project.log, "comparing",
	             td_diff_documents(&diff, &comparison.before, &comparison.after, &cli.err)))
		status = report(&cli, &diff, comparison.schema_differs);
	td_diff_free(&diff);
	td_comparison_free(&comparison);
	return cli_finish(&cli, status);
}
