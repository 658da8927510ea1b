#include "base/file.h"
#include "cli/cli.h"
#include "cli/merge_report.h"
#include "cli/output.h"
#include "team/driver.h"

static bool ours, theirs;

static const cli_program program = {
    .name = "tmerge",
    .summary = "merge dumps row by row, as a git merge driver",
    .usage = "[options] BASE OURS THEIRS [PATH]",
    .notes = "The result replaces OURS. PATH is the file's place in the work tree.\n",
    .options =
        (const cli_option[]){
            {0, "ours", NULL, "settle conflicts in our favour", .flag = &ours},
            {0, "theirs", NULL, "settle conflicts in their favour", .flag = &theirs},
            {0},
        },
    .most_arguments = 4,
    .reports = true,
};

/* Git runs us at the top of the work tree, and the project may be below. */
static const char *folder_of(cli_context *cli, const char *name)
{
	char folder[PATH_MAX];
	bool found = false;

	if (name && !td_path(folder, &cli->err, "%s", name))
		while (!found && td_path_up(folder))
			found = td_exists(folder);
	return found ? td_pool_strdup(&cli->pool, folder) : NULL;
}

static int run(cli_context *cli, td_merge *merge)
{
	const char *name = cli->arguments[TD_SIDES];
	int status;

	if (!cli->config_option)
		cli->config_option = folder_of(cli, name);
	status = cli_open(cli)
	             ? -1
	             : TD_STEP(&cli->project.log, "merging",
	                       td_merge_files(&cli->project, (const char *const *)cli->arguments, name,
	                                      merge, &cli->err));
	if (status < 0)
		return -1;
	/* Git throws the merge of its bases away, and the user never sees it. */
	if (!merge->makes_base) {
		cli_print_merge(cli, merge);
		cli_advise_driver_user(cli, merge, name ? name : cli->arguments[TD_OURS], status);
	}
	if (cli->json && cli_print_json(json_pack("{s:b, s:b, s:o, s:o}", "clean", !status,
	                                          "provisional", merge->is_provisional, "renumbered",
	                                          cli_json_list(&merge->renumbered), "conflicts",
	                                          cli_json_list(&merge->conflicts)),
	                                &cli->err))
		return -1;
	return status;
}

int main(int argc, char **argv)
{
	td_merge merge = {.labels = {"base", "ours", "theirs"}};
	cli_context cli;
	int status;

	cli_parse(&cli, &program, argc, argv);
	if (cli.argument_count < TD_SIDES)
		cli_misuse("expected the files BASE, OURS and THEIRS");
	merge.favour = cli_favour(ours, theirs);
	status = run(&cli, &merge);
	td_merge_free(&merge);
	return cli_finish(&cli, status);
}
