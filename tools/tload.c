#include <inttypes.h>
#include <unistd.h>

#include "base/text.h"
#include "cli/explain.h"
#include "cli/output.h"
#include "cli/test_options.h"
#include "project/subset.h"
#include "sandbox/load.h"
#include "team/driver_setup.h"
#include "team/history.h"
#include "team/provisional.h"
#include "testing/test_database.h"

static struct {
	bool test, print, rows_only, force;
	const char *revision, *explain;
	cli_test_options for_tests;
} given;

static const cli_program program = {
    .name = "tload",
    .summary = "load the dump files into the sandbox, or the test database",
    .usage = "[options]\n--test [options]\n--print [options]",
    .options =
        (const cli_option[]){
            {'f', "force", NULL, "replace the database whatever it holds", .flag = &given.force},
            {0, "rev", "REV", "load the dump of this git revision", .text = &given.revision},
            {0, "test", NULL, "prepare the test database instead", .flag = &given.test},
            {0, "print", NULL, "print a script that loads the test data; connect to nothing",
             .flag = &given.print},
            {0, "rows-only", NULL, "with --print: only insert the rows, and leave no schema tdata",
             .flag = &given.rows_only},
            CLI_ISOLATION_OPTION(given.for_tests),
            CLI_PRELOAD_OPTION(given.for_tests),
            CLI_ONLY_OPTION(given.for_tests),
            {0, "explain", "[=FORM]",
             "load nothing; show what would load and why: tree, mermaid or dot",
             .text = &given.explain},
            {0},
        },
    .reports = true,
    .asks = true,
};

static int load_sandbox(cli_context *cli, const td_files *files)
{
	td_load_report report;

	if (td_load_sandbox(&cli->project, files, &report, &cli->err))
		return -1;
	td_remind_of_driver(&cli->project);
	if (cli->json)
		return cli_print_json(json_pack("{s:o, s:b, s:I, s:b}", "database",
		                                cli_json_string(report.database), "loaded", report.loaded,
		                                "rows", (json_int_t)report.rows, "in_place",
		                                report.in_place),
		                      &cli->err);
	if (!cli->quiet && report.loaded)
		printf("loaded %" PRIu64 " row%s into database \"%s\"%s\n", report.rows,
		       td_plural(report.rows), report.database,
		       report.in_place
		           ? td_pool_printf(&cli->pool,
		                            ", in place: %" PRIu64 " removed, %" PRIu64 " added",
		                            report.update.removed, report.update.added)
		           : "");
	else if (!cli->quiet)
		printf("database \"%s\" is up to date\n", report.database);
	return 0;
}

static int load_test(cli_context *cli, const td_files *files, td_preparation preparation)
{
	static const char *const purposes[] = {"", "savepoint isolation", "commit isolation",
	                                       "savepoint isolation, with the data preloaded"};
	td_test_database test = {files, preparation};
	int status = td_test_database_prepare(&test, &cli->project, false, &cli->err);

	if (!status && cli->json)
		status = cli_print_json(
		    json_pack("{s:o, s:b, s:s}", "database", cli_json_string(test.db.target.dbname),
		              "loaded", test.loaded, "isolation", td_preparation_name(test.preparation)),
		    &cli->err);
	else if (!status && !cli->quiet)
		printf("database \"%s\" is ready for %s\n", test.db.target.dbname,
		       purposes[test.preparation]);
	td_test_database_close(&test);
	return status;
}

static int print_script(cli_context *cli, const td_files *files, td_preparation preparation)
{
	json_t *report;

	if (!cli->json)
		return td_test_data_print(files, given.rows_only ? TD_ROWS_ONLY : preparation,
		                          STDOUT_FILENO, &cli->err);
	report = cli_describe_test_data(cli, files, preparation);
	return report ? cli_print_json(report, &cli->err) : -1;
}

static int read_revision(cli_context *cli, td_files *files)
{
	td_repo *repo = td_repo_open(files->config->root, &cli->project.log, &cli->err);
	int status = repo ? td_history_read(files, &cli->pool, repo, given.revision, &cli->err) : -1;

	td_repo_close(repo);
	if (!status && !td_files_has_any(files))
		return td_fail(&cli->err, "revision \"%s\" has no dump at the configured paths",
		               given.revision);
	return status;
}

static int load(cli_context *cli, td_preparation preparation)
{
	td_files files = {&cli->project.config};
	int status = given.revision ? read_revision(cli, &files) : 0;

	cli->project.force = given.force;
	if (!given.revision)
		td_warn_of_provisional(&cli->project, NULL);
	if (!status && !cli_apply_only(cli, &given.for_tests))
		status = -1;
	/* The config's own choice of tables is for tests; the sandbox follows only the option. */
	if (!status && given.for_tests.only.count && !given.explain)
		status = td_subset_apply(&files, &cli->err);
	if (!status && given.explain)
		status = cli_explain(cli, &files, given.explain);
	else if (!status && given.print)
		status = print_script(cli, &files,
		                      preparation ? preparation : td_configured_isolation(files.config));
	else if (!status)
		status = given.test ? load_test(cli, &files, preparation) : load_sandbox(cli, &files);
	td_files_free(&files);
	return status;
}

int main(int argc, char **argv)
{
	td_preparation preparation;
	cli_context cli;

	cli_parse(&cli, &program, argc, argv);
	if (cli_has_test_options(&given.for_tests) && !given.test && !given.print)
		cli_misuse("--isolation and --preload go with --test or --print");
	if (given.rows_only && !given.print)
		cli_misuse("--rows-only goes with --print");
	preparation = cli_preparation(&given.for_tests);
	return cli_finish(&cli, cli_open(&cli) ? -1 : load(&cli, preparation));
}
