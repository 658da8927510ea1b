#include "cli/merge_report.h"

#include "team/driver_setup.h"

int cli_favour(bool ours, bool theirs)
{
	if (ours && theirs)
		cli_misuse("--ours and --theirs exclude each other");
	return ours ? TD_OURS : theirs ? TD_THEIRS : 0;
}

void cli_print_merge(const cli_context *cli, const td_merge *merge)
{
	const td_log *log = &cli->project.log;

	for (size_t i = 0; !cli->json && i < merge->renumbered.count; i++)
		printf("renumbered %s\n", merge->renumbered.items[i]);
	for (size_t i = 0; !cli->json && i < merge->conflicts.count; i++) {
		if (merge->favour)
			printf("settled for %s: %s\n", merge->labels[merge->favour], merge->conflicts.items[i]);
		else
			printf("conflict in %s\n", merge->conflicts.items[i]);
	}
	fflush(stdout);
	for (size_t i = 0; i < merge->renamed.count; i++)
		td_info(log, "followed the rename of %s", merge->renamed.items[i]);
	for (size_t i = 0; i < merge->notices.count; i++)
		td_warn(log, "%s", merge->notices.items[i]);
	if ((merge->renumbered.count || merge->has_doubts) && !cli->project.config.id_ranges &&
	    !cli->assignments.count)
		td_info(log, "to give each branch ids of its own, put \"id_ranges = true\" under [dump] "
		             "in " TD_CONFIG_NAME);
}

void cli_advise_driver_user(const cli_context *cli, const td_merge *merge, const char *file,
                            bool has_conflicts)
{
	const td_log *log = &cli->project.log;
	td_buf command = {0};

	if (merge->is_provisional)
		td_warn(
		    log,
		    "the sides have been through different migrations, so this merge of %s is provisional; "
		    "when git is done, run \"tdata refresh\" and commit the files",
		    file);
	if (!has_conflicts)
		return;
	td_add_driver_override(&command, "--theirs");
	td_warn(
	    log,
	    "next: in %s, keep the lines that are right and delete the markers; then run \"tdata "
	    "refresh\" and \"git add\", and commit or continue.\nOr settle all for one side: abort, "
	    "and repeat the git command as: %s ... (or --ours)",
	    file, td_buf_str(&command));
	td_buf_reset(&command);
	td_add_driver_override(&command, "-c id_ranges=false");
	if (merge->has_id_clash)
		td_warn(log,
		        "if the two rows under one id are different things, keep both: abort, and repeat "
		        "the git command as: %s ...",
		        td_buf_str(&command));
	td_buf_free(&command);
}

int cli_report_open_conflicts(cli_context *cli, const td_merge *merge, const char *advice)
{
	td_warn(&cli->project.log, "nothing was changed; %s", advice);
	if (cli->json && cli_print_json(json_pack("{s:b, s:o}", "changed", false, "conflicts",
	                                          cli_json_list(&merge->conflicts)),
	                                &cli->err))
		return -1;
	return EXIT_FOUND;
}
