#include "base/system.h"
#include "base/text.h"
#include "cli/children.h"
#include "cli/output.h"
#include "cli/test_options.h"
#include "sandbox/replace.h"
#include "server/embedded.h"
#include "server/installation.h"
#include "team/provisional.h"
#include "testing/test_database.h"

static struct {
	bool test, force, tcp, jdbc, all, no_reset;
	const char *worker;
	cli_test_options for_tests;
} given;

static const cli_program program = {
    .name = "tdb",
    .summary = "manage the sandbox, the test database and the embedded server",
    .usage = "COMMAND [options]\nshell [options] [-- PSQL_OPTIONS...]",
    .notes = "  create    create the database, empty\n"
             "  drop      drop it, unless it has undumped work\n"
             "  url       print its URL\n"
             "  prepare   for adapters: ready the test database, and report it as JSON\n"
             "  shell     open psql on it\n"
             "  start     start the embedded server\n"
             "  stop      stop it\n"
             "  status    say whether it runs, and where it lives\n"
             "  retire    set it aside, so that the next is of server_version\n"
             "  clean     drop stale templates, clones and scratch databases\n",
    .options =
        (const cli_option[]){
            {0, "test", NULL, "the test database, instead of the sandbox", .flag = &given.test},
            {0, "worker", "N", "url, shell, prepare: worker N's own clone of the test database",
             .text = &given.worker},
            CLI_ISOLATION_OPTION(given.for_tests),
            CLI_PRELOAD_OPTION(given.for_tests),
            {0, "tcp", NULL, "reach the embedded server by a loopback port and password",
             .flag = &given.tcp},
            {0, "jdbc", NULL, "url: in JDBC's form; implies --tcp", .flag = &given.jdbc},
            {0, "all", NULL, "clean: every template and clone that is not in use",
             .flag = &given.all},
            {0, "no-reset", NULL, "prepare: leave preloaded data for the caller to reset",
             .flag = &given.no_reset},
            {'f', "force", NULL, "drop, retire: whatever it holds", .flag = &given.force},
            {0},
        },
    .most_arguments = INT_MAX,
    .reports = true,
    .asks = true,
};

static td_role role(void)
{
	return given.test ? TD_TEST_DATABASE : TD_SANDBOX;
}

/* `changed` is the command's result: -1, 0 or 1. */
static int tell(cli_context *cli, int changed, const char *subject, const char *done,
                const char *idle)
{
	if (changed >= 0 && cli->json)
		return cli_print_json(json_pack("{s:b}", "changed", changed), &cli->err);
	if (changed >= 0 && !cli->quiet)
		printf("the %s %s\n", subject, changed ? done : idle);
	return changed < 0 ? -1 : 0;
}

static int create(cli_context *cli)
{
	return tell(cli, td_create_database(&cli->project, role(), &cli->err),
	            given.test ? "test database" : "sandbox", "was created", "exists already");
}

static int drop(cli_context *cli)
{
	return tell(cli, td_drop_database(&cli->project, role(), &cli->err),
	            given.test ? "test database" : "sandbox", "was dropped", "does not exist");
}

/* Leaves the target of `db` naming the database that the options mean. */
static int find_database(cli_context *cli, td_test_database *test)
{
	td_target *target = &test->db.target;
	char name[TD_NAME_SIZE];
	long number;

	if (!given.worker)
		return td_project_target(&cli->project, role(), target, &cli->err);
	number = cli_number("--worker", given.worker, 0, 999999);
	if (!test->preparation)
		test->preparation = cli_preparation(&given.for_tests);
	if (td_test_database_open(test, &cli->project, &cli->err) ||
	    td_test_database_worker(test, &cli->project, number, name, &cli->err))
		return -1;
	target->dbname = td_pool_strdup(&target->pool, name);
	return td_pool_check(&target->pool, &cli->err);
}

static int url(cli_context *cli)
{
	td_test_database test = {0};
	const td_target *target = &test.db.target;
	td_buf text = {0};
	int status = find_database(cli, &test);

	if (!status && given.jdbc)
		status = td_target_jdbc_url(&text, target, &cli->err);
	else if (!status)
		td_target_url(&text, target, target->dbname);
	if (!status && !(status = td_buf_check(&text, &cli->err))) {
		if (cli->json)
			status = cli_print_json(json_pack("{s:o, s:o}", "url", cli_json_string(text.data),
			                                  "database", cli_json_string(target->dbname)),
			                        &cli->err);
		else
			puts(text.data);
	}
	td_buf_free(&text);
	td_test_database_close(&test);
	return status;
}

/* A clone under trun follows the run. Otherwise it would follow whatever the last run left. */
static td_preparation wanted_preparation(const td_config *config, bool under_run)
{
	td_preparation asked = cli_preparation(&given.for_tests);

	if (asked == TD_FOR_SAVEPOINTS && td_may_preload(config))
		return TD_PRELOADED;
	return asked || under_run ? asked : td_configured_preparation(config);
}

/* All that an adapter needs before its first test, from one process. */
static int prepare(cli_context *cli)
{
	const td_config *config = &cli->project.config;
	const char *run = td_getenv("TEST_DATA_RUN");
	bool under_run = run && !strcmp(run, "1");
	td_test_database test = {.preparation = wanted_preparation(config, under_run)};
	const td_target *target = &test.db.target;
	json_t *report =
	    cli_describe_test_data(cli, &(td_files){config}, td_configured_isolation(config));
	td_buf text = {0};
	int status = -1;

	if (report && (given.worker || under_run)) {
		status = find_database(cli, &test);
	} else if (report) {
		td_warn_of_provisional(&cli->project, NULL);
		test.caller_resets = given.no_reset && test.preparation == TD_PRELOADED;
		status = td_test_database_prepare(&test, &cli->project, test.preparation == TD_PRELOADED,
		                                  &cli->err);
	}
	if (!status)
		td_target_url(&text, target, target->dbname);
	if (!status && !(status = td_buf_check(&text, &cli->err)))
		status =
		    json_object_set_new(report, "url", cli_json_string(text.data)) ||
		            json_object_set_new(report, "needs_reset", json_boolean(test.caller_resets))
		        ? td_out_of_memory(&cli->err)
		        : cli_print_json(json_incref(report), &cli->err);
	json_decref(report);
	td_buf_free(&text);
	td_test_database_close(&test);
	return status;
}

static int shell(cli_context *cli)
{
	td_test_database test = {0};
	td_list env = {0}, argv = {0};
	td_buf conninfo = {0};
	td_program psql;
	int status = td_find_psql(&psql, &cli->err) || find_database(cli, &test) ? -1 : 0;

	if (!status) {
		td_target_environment(&cli->pool, &env, &test.db.target, test.db.target.dbname);
		td_target_conninfo(&conninfo, &test.db.target, test.db.target.dbname, false);
		td_list_add(&cli->pool, &argv, psql.path);
		td_list_add(&cli->pool, &argv,
		            td_pool_printf(&cli->pool, "--dbname=%s", td_pool_take(&cli->pool, &conninfo)));
		for (int i = 1; i < cli->argument_count; i++)
			td_list_add(&cli->pool, &argv, cli->arguments[i]);
		status = td_pool_check(&cli->pool, &cli->err);
	}
	td_buf_free(&conninfo);
	td_test_database_close(&test);
	return status ? -1 : cli_run_children(&(td_command){.argv = argv.items, .env = &env}, 1);
}

static bool uses_embedded(const cli_context *cli)
{
	return td_project_is_embedded(&cli->project, TD_SANDBOX);
}

static int start(cli_context *cli)
{
	const td_config *config = &cli->project.config;
	td_postmaster before;
	td_managed_db db = {0};
	td_server_folder folder;
	int started = 0;

	if (uses_embedded(cli))
		started =
		    td_embedded_status(config->root, &folder, &before, &cli->err) ? -1 : !before.running;
	if (started >= 0 && td_managed_db_find(&db, &cli->project, role(), &cli->err))
		started = -1;
	td_managed_db_close(&db);
	return tell(cli, started, uses_embedded(cli) ? "embedded server" : "configured server",
	            "was started", "is running");
}

static int stop(cli_context *cli)
{
	return tell(cli, td_embedded_stop(cli->project.config.root, &cli->err), "embedded server",
	            "was stopped", "is not running");
}

static int status(cli_context *cli)
{
	td_postmaster state;
	td_server_folder folder;

	if (td_embedded_status(cli->project.config.root, &folder, &state, &cli->err) ||
	    (cli->json &&
	     cli_print_json(json_pack("{s:b, s:b, s:o, s:I}", "embedded", uses_embedded(cli), "running",
	                              state.running, "home", cli_json_string(folder.path), "pid",
	                              (json_int_t)state.pid),
	                    &cli->err)))
		return -1;
	if (!cli->json && state.running)
		printf("the embedded server is running, as process %ld, in %s\n", state.pid, folder.path);
	else if (!cli->json)
		printf("the embedded server is not running; its place is %s\n", folder.path);
	return state.running ? EXIT_FINE : EXIT_FOUND;
}

static int retire(cli_context *cli)
{
	char kept[PATH_MAX] = "";
	int retired = td_retire_server(&cli->project, kept, &cli->err);

	return tell(cli, retired, "embedded server",
	            td_pool_printf(&cli->pool,
	                           "was retired, and its files are kept in %s\nnext: tdata init", kept),
	            "does not exist");
}

static int clean(cli_context *cli)
{
	json_t *names = json_array();
	td_buf dropped = {0};
	int result = td_clean(&cli->project, given.all, &dropped, &cli->err);

	for (const char *name = td_buf_str(&dropped), *end; (end = strchr(name, '\n'));
	     name = end + 1) {
		json_array_append_new(names, cli_json_text(name, (size_t)(end - name)));
		if (!cli->json && !cli->quiet)
			printf("dropped %.*s\n", (int)(end - name), name);
	}
	if (!result && cli->json)
		result = cli_print_json(json_pack("{s:O}", "dropped", names), &cli->err);
	else if (!result && !dropped.len && !cli->quiet)
		puts("nothing is stale");
	json_decref(names);
	td_buf_free(&dropped);
	return result;
}

static const struct command {
	const char *name;
	int (*run)(cli_context *);
} commands[] = {{"create", create}, {"drop", drop},      {"url", url},       {"shell", shell},
                {"start", start},   {"stop", stop},      {"status", status}, {"retire", retire},
                {"clean", clean},   {"prepare", prepare}};

static const struct command *find_command(const cli_context *cli)
{
	td_suggestion suggestion = {.word = cli->arguments[0]};

	if (!cli->argument_count)
		cli_misuse("no command given");
	for (size_t i = 0; i < TD_COUNT(commands); i++) {
		if (!strcmp(commands[i].name, cli->arguments[0]))
			return &commands[i];
		td_suggest(&suggestion, commands[i].name);
	}
	if (suggestion.best)
		cli_misuse("unknown command; did you mean \"%s\"?", suggestion.best);
	cli_misuse("unknown command");
}

int main(int argc, char **argv)
{
	const struct command *command;
	cli_context cli;

	cli_parse(&cli, &program, argc, argv);
	command = find_command(&cli);
	if (cli.argument_count > 1 && command->run != shell)
		cli_misuse("too many arguments; a database goes after -d");
	given.test |= command->run == prepare;
	if (given.worker && command->run != prepare &&
	    (!given.test || (command->run != url && command->run != shell)))
		cli_misuse("--worker goes with \"url --test\" or \"shell --test\"");
	if (cli_has_test_options(&given.for_tests) && !given.worker && command->run != prepare)
		cli_misuse("--isolation and --preload go with --worker");
	if (cli_open(&cli))
		return cli_finish(&cli, -1);
	cli.project.force = given.force;
	cli.project.config.embedded_tcp |= given.tcp || given.jdbc;
	return cli_finish(&cli, command->run(&cli));
}
