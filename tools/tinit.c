#include "cli/cli.h"
#include "git/repo.h"
#include "setup/exclusions.h"
#include "setup/framework.h"
#include "setup/init.h"
#include "team/driver_setup.h"
#include "team/provisional.h"

static td_init_values given;

static const cli_program program = {
    .name = "tinit",
    .summary = "set a project up: config, git attributes and sandbox",
    .usage = "[options]",
    .notes = "The options, and -d, go into a new tdata.conf; one that exists keeps its own.\n",
    .options =
        (const cli_option[]){
            {0, "migrate", "CMD", "the shell command that runs the app's migrations",
             .text = &given.migrate},
            {0, "seed", "CMD", "the shell command that adds the first rows", .text = &given.seed},
            {0},
        },
};

static int set_up_config(cli_context *cli, const td_framework *framework)
{
	td_init_values values = given;
	const char *path = cli->config_option ? cli->config_option : TD_CONFIG_NAME;
	int written = 0;

	if (!values.migrate)
		values.migrate = framework->migrate;
	values.migrations_path = framework->migrations_path;
	values.bookkeeping_tables = framework->bookkeeping_tables;
	if (!cli->config_option && cli_load_config(cli))
		return -1;
	if (framework->own_sandbox && !cli->config_option && !*cli->project.config.file &&
	    td_project_is_embedded(&cli->project, TD_SANDBOX)) {
		td_fail(&cli->err,
		        "this %s application has a sandbox already, and tdata would make a second",
		        framework->name);
		return td_hint(&cli->err,
		               "With tdata's adapter installed, run \"%s\", and then this again.",
		               framework->own_sandbox);
	}
	values.server_version = cli->project.config.server_version;
	values.wants_exclusions =
	    framework->name &&
	    (cli->config_option || !td_files_has_any(&(td_files){&cli->project.config}));
	if (cli->config_option || !*cli->project.config.file)
		written = td_init_config(path, &values, &cli->project.log, &cli->err);
	if (written < 0 || cli_open(cli))
		return -1;
	if (!cli->quiet)
		printf("%s %s\n", written ? "wrote" : "kept", written ? path : cli->project.config.file);
	if (!written && ((given.migrate && strcmp(given.migrate, cli->project.config.migrate) != 0) ||
	                 (given.seed && strcmp(given.seed, cli->project.config.seed) != 0)))
		td_warn(&cli->project.log,
		        "--migrate and --seed only go into a new config; edit [commands] in this one");
	return 0;
}

static bool is_in_repository(const td_project *project)
{
	tdata_error ignored;
	td_repo *repo = td_repo_open(project->config.root, &project->log, &ignored);
	bool found = repo != NULL;

	td_repo_close(repo);
	return found;
}

static int set_up_git(cli_context *cli)
{
	int added = td_init_attributes(&cli->project, &cli->err), installed;

	if (added < 0 || (installed = td_install_driver(&cli->project, &cli->err)) < 0)
		return -1;
	if (added && !cli->quiet)
		puts("added the dump files to .gitattributes");
	if (installed && !cli->quiet)
		puts("installed the merge driver in this clone");
	if (!installed && !cli->quiet && !is_in_repository(&cli->project))
		puts("no git repository here: after \"git init\", run \"tdata init\" again for the merge "
		     "driver");
	return 0;
}

/* Said even when quiet, as those rows will be in no dump. */
static int set_up_exclusions(cli_context *cli)
{
	td_buf report = {0};
	int status = td_init_exclusions(&cli->project, &report, &cli->err);

	if (!status && report.len)
		printf("\n%s", report.data);
	td_buf_free(&report);
	return status;
}

static int init(cli_context *cli)
{
	static const char *const outcomes[] = {
	    [TD_SANDBOX_KEPT] = "kept the sandbox as it is",
	    [TD_SANDBOX_LOADED] = "created the sandbox from the dump files",
	    [TD_SANDBOX_MIGRATED] = "created the sandbox by running the configured commands\n"
	                            "next: make data with \"tdata run --sandbox -- YOUR_APP\", and "
	                            "save it with \"tdata dump\"",
	    [TD_SANDBOX_EMPTY] = "the sandbox is there, and empty\n"
	                         "next: set migrate in tdata.conf and run \"tdata init\" again, "
	                         "or use \"tdata run --sandbox -- COMMAND\""};
	td_framework framework = td_recognize(&cli->pool);
	int outcome;

	given.sandbox_url = cli->project.dbname;
	if (framework.name && !cli->quiet)
		printf("recognized %s\n", framework.name);
	if (set_up_config(cli, &framework) || set_up_git(cli))
		return -1;
	fflush(stdout);
	td_warn_of_provisional(&cli->project, NULL);
	outcome = td_init_sandbox(&cli->project, &cli->err);
	/* By now the URL is in the config, where another -d would not replace it. */
	if (outcome < 0 && given.sandbox_url && td_is_pooler_refusal(&cli->err))
		td_hint(&cli->err, "Set sandbox_url in tdata.conf to the server's direct URL, and run "
		                   "\"tdata init\" again.");
	if (outcome < 0)
		return -1;
	if (!cli->quiet)
		puts(outcomes[outcome]);
	if (set_up_exclusions(cli))
		return -1;
	if (framework.name && !cli->quiet)
		printf("\nfor the tests:\n%s%s\n", td_how_to_install(framework.adapter), framework.advice);
	return EXIT_FINE;
}

int main(int argc, char **argv)
{
	cli_context cli;

	cli_parse(&cli, &program, argc, argv);
	return cli_finish(&cli, init(&cli));
}
