#include "base/file.h"
#include "cli/cli.h"
#include "cli/diff_report.h"
#include "cli/output.h"
#include "team/compare.h"

static bool brief;

static const cli_program program = {
    .name = "tdiff",
    .summary = "compare dumps row by row",
    .usage = "[options]\n[options] REVISION [REVISION]\n[options] FILE FILE",
    .notes = "With no argument, from the files to the sandbox; with one, from that revision to the "
             "files.\n",
    .options =
        (const cli_option[]){
            {0, "stat", NULL, "only a line for each table", .flag = &brief},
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

int main(int argc, char **argv)
{
	td_comparison comparison = {0};
	td_diff diff = {0};
	cli_context cli;
	int status = -1;

	cli_parse(&cli, &program, argc, argv);
	if (!TD_STEP(&cli.project.log, "reading both sides", read_sides(&cli, &comparison)) &&
	    !TD_STEP(&cli.project.log, "comparing",
	             td_diff_documents(&diff, &comparison.before, &comparison.after, &cli.err)))
		status = cli_differs(&diff, comparison.schema_differs) ? EXIT_FOUND : EXIT_FINE;
	if (status >= 0 && cli.json &&
	    cli_print_json(cli_diff_as_json(&diff, comparison.schema_differs, brief), &cli.err))
		status = -1;
	else if (status >= 0 && !cli.json && !cli.quiet)
		cli_print_diff(&diff, comparison.schema_differs, brief);
	td_diff_free(&diff);
	td_comparison_free(&comparison);
	return cli_finish(&cli, status);
}
