#include "cli/children.h"
#include "cli/test_options.h"
#include "project/command.h"
#include "sandbox/id_ranges.h"
#include "team/provisional.h"
#include "testing/test_database.h"

static struct {
	bool sandbox, tcp, force;
	const char *jobs, *pool;
	cli_test_options for_tests;
} given;

static const cli_program program = {
    .name = "trun",
    .summary = "run a command against a prepared database",
    .usage = "[options] -- COMMAND...\n--sandbox [options] -- COMMAND...",
    .notes = "The command finds the database in DATABASE_URL and the PG* variables.\n",
    .options =
        (const cli_option[]){
            {0, "sandbox", NULL, "use the sandbox, as it is, instead of the test database",
             .flag = &given.sandbox},
            {'j', "jobs", "N", "run N copies, each with TEST_DATA_WORKER and a database",
             .text = &given.jobs},
            {0, "pool", "N", "prepare N databases for tdata.lease(); implies commit isolation",
             .text = &given.pool},
            CLI_ISOLATION_OPTION(given.for_tests),
            CLI_PRELOAD_OPTION(given.for_tests),
            CLI_ONLY_OPTION(given.for_tests),
            {0, "tcp", NULL, "reach the embedded server by a loopback port and password",
             .flag = &given.tcp},
            {'f', "force", NULL, "replace a test database that tdata did not make",
             .flag = &given.force},
            {0},
        },
    .most_arguments = -1,
    .asks = true,
};

static td_command command_for(cli_context *cli, td_list *env, const td_target *target,
                              const char *dbname, td_role role)
{
	td_command_environment(&cli->pool, env, target, dbname, role);
	return (td_command){.argv = (const char *const *)cli->arguments, .env = env};
}

static int run_on_sandbox(cli_context *cli)
{
	td_command command;
	td_managed_db db = {0};
	td_list env = {0};
	bool failed = !td_managed_db_enter(&db, &cli->project, TD_SANDBOX, &cli->err);

	if (!failed) {
		td_top_up_id_blocks(&cli->project, &db, NULL);
		command = command_for(cli, &env, &db.target, PQdb(db.admin), TD_SANDBOX);
	}
	td_managed_db_close(&db);
	return failed || td_pool_check(&cli->pool, &cli->err) ? -1 : cli_run_children(&command, 1);
}

static int run_tests(cli_context *cli, td_preparation preparation, long jobs, long pool)
{
	td_test_database test = {.preparation = preparation};
	const td_target *target = &test.db.target;
	td_command commands[CLI_MOST_CHILDREN];
	td_list envs[CLI_MOST_CHILDREN] = {{0}};
	char name[TD_NAME_SIZE];
	const char *only = cli_apply_only(cli, &given.for_tests);
	int status = only ? td_test_database_prepare(&test, &cli->project, true, &cli->err) : -1;

	if (!status)
		td_debug(&cli->project.log, "%s",
		         test.loaded ? "loaded the files" : "the files are unchanged; loaded nothing");
	if (!status && pool)
		status = td_test_database_pool(&test, &cli->project, pool, &cli->err);
	if (!status && !jobs)
		commands[0] = command_for(cli, &envs[0], target, target->dbname, TD_TEST_DATABASE);
	for (long i = 0; !status && i < jobs; i++) {
		status = td_test_database_worker(&test, &cli->project, i + 1, name, &cli->err);
		commands[i] = command_for(cli, &envs[i], target, name, TD_TEST_DATABASE);
		td_list_add(&cli->pool, &envs[i],
		            td_pool_printf(&cli->pool, "TEST_DATA_WORKER=%ld", i + 1));
		td_list_add(&cli->pool, &envs[i],
		            td_pool_printf(&cli->pool, "TEST_DATA_WORKERS=%ld", jobs));
	}
	for (long i = 0; !status && *only && i < (jobs ? jobs : 1); i++)
		td_list_add(&cli->pool, &envs[i], td_pool_printf(&cli->pool, "TEST_DATA_ONLY=%s", only));
	/* The claim on the database lasts as long as the command, which keeps other runs off it. */
	if (!status && !(status = td_pool_check(&cli->pool, &cli->err)))
		status = cli_run_children(commands, jobs ? (size_t)jobs : 1);
	td_test_database_close(&test);
	return status;
}

int main(int argc, char **argv)
{
	td_preparation preparation;
	cli_context cli;
	long jobs, pool;

	cli_parse(&cli, &program, argc, argv);
	if (!cli.argument_count)
		cli_misuse("no command to run");
	if (given.sandbox && (given.jobs || given.pool || given.for_tests.only.count ||
	                      cli_has_test_options(&given.for_tests)))
		cli_misuse("--jobs, --pool, --only, --isolation and --preload are for the test database, "
		           "not --sandbox");
	jobs = given.jobs ? cli_number("--jobs", given.jobs, 1, CLI_MOST_CHILDREN) : 0;
	preparation = cli_preparation(&given.for_tests);
	pool = given.pool ? cli_number("--pool", given.pool, 1, CLI_MOST_CHILDREN) : 0;
	if (pool && jobs)
		cli_misuse("--jobs gives each copy one database, so it does not go with --pool");
	if (pool && preparation == TD_FOR_SAVEPOINTS)
		cli_misuse("--pool needs committed data: --isolation=commit, or --preload");
	if (pool && !preparation)
		preparation = TD_FOR_COMMITS;
	if (cli_open(&cli))
		return cli_finish(&cli, -1);
	td_warn_of_provisional(&cli.project, NULL);
	cli.project.force = given.force;
	cli.project.config.embedded_tcp |= given.tcp;
	return cli_finish(&cli, given.sandbox ? run_on_sandbox(&cli)
	                                      : run_tests(&cli, preparation, jobs, pool));
}
