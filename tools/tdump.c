#include "cli/commit.h"
#include "cli/dump_report.h"
#include "cli/merge_report.h"
#include "cli/output.h"
#include "team/dump_merge.h"
#include "team/provisional.h"

static struct {
	bool check, data_only, force, merge, ours, theirs;
	cli_commit_options commit;
} given;

static const cli_program program = {
    .name = "tdump",
    .summary = "write the sandbox to the dump files",
    .usage = "[options]",
    .options =
        (const cli_option[]){
            {0, "check", NULL, "write nothing; exit 1 if the files would change",
             .flag = &given.check},
            CLI_COMMIT_OPTIONS(given.commit),
            {0, "merge", NULL, "merge with files that a pull changed, and update the sandbox",
             .flag = &given.merge},
            {0, "ours", NULL, "with --merge: settle conflicts for the sandbox",
             .flag = &given.ours},
            {0, "theirs", NULL, "with --merge: settle conflicts for the files",
             .flag = &given.theirs},
            {0, "data-only", NULL, "leave the schema file as it is, and run no pg_dump",
             .flag = &given.data_only},
            {'f', "force", NULL, "overwrite files that are newer than the sandbox",
             .flag = &given.force},
            {0},
        },
    .reports = true,
    .asks = true,
};

/* Once the data file has changed, history no longer shows that it was merged without tdata. */
static int dump_and_keep_suspicion(cli_context *cli, td_dump_options options,
                                   td_dump_report *report)
{
	td_provisional found = {0};
	int status = 0;

	td_warn_of_provisional(&cli->project, &found);
	if (found.count && found.records[0].is_suspected && !options.check &&
	    *cli->project.config.migrate) {
		status = td_dump(&cli->project, &(td_dump_options){true, true}, report, &cli->err);
		if (report->files[TD_DATA_FILE].change != TD_UNCHANGED)
			options.notes = td_provisional_line(found.records, &found.pool);
		td_dump_report_free(report);
		*report = (td_dump_report){0};
	}
	if (!status)
		status = td_dump(&cli->project, &options, report, &cli->err);
	if (!status && !found.count && !options.check && report->changed)
		td_clear_suspicion(&cli->project);
	td_provisional_free(&found);
	return status;
}

static int dump(cli_context *cli, td_merge *merge)
{
	td_dump_options options = {given.check, given.data_only, cli_guarded_fileset()};
	td_dump_report report = {0};
	td_buf commit = {0};
	td_repo *repo = NULL;
	int status = cli_prepare_commit(cli, &given.commit, &repo);

	cli->project.force = given.force;
	if (!status)
		status = given.merge ? td_dump_merge(&cli->project, options.set, merge, &report, &cli->err)
		                     : dump_and_keep_suspicion(cli, options, &report);
	if (!status && given.merge)
		td_warn_of_provisional(&cli->project, NULL);
	if (status >= 0)
		cli_print_merge(cli, merge);
	if (status > 0)
		status = cli_report_open_conflicts(
		    cli, merge,
		    merge->has_id_clash ? "edit those rows, settle them with --ours or --theirs, or keep "
		                          "both rows of one id with -c id_ranges=false"
		                        : "edit those rows, or settle them with --ours or --theirs");
	else if (status || cli_commit(cli, &given.commit, repo, &commit) ||
	         cli_print_dump_report(cli, &report, given.check, td_buf_str(&commit),
	                               &merge->renumbered))
		status = -1;
	else if (given.check && report.changed)
		status = EXIT_FOUND;
	td_repo_close(repo);
	td_buf_free(&commit);
	td_dump_report_free(&report);
	return status;
}

int main(int argc, char **argv)
{
	td_merge merge = {0};
	cli_context cli;
	int status;

	cli_parse(&cli, &program, argc, argv);
	cli_check_commit_options(&given.commit, given.check);
	/* To the merge the sandbox is the incoming side; to its owner it is "ours". */
	merge.favour = cli_favour(given.theirs, given.ours);
	if (given.merge ? given.check || given.data_only : merge.favour)
		cli_misuse(given.merge ? "--merge does not go with --check or --data-only"
		                       : "--ours and --theirs go with --merge");
	status = cli_open(&cli) ? -1 : dump(&cli, &merge);
	td_merge_free(&merge);
	return cli_finish(&cli, status);
}
