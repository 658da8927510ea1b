#include "cli/merge_report.h"

#include "cli/cli.h"

int cli_favour(bool ours, bool theirs)
{
	if (ours && theirs)
		cli_misuse("--ours and --theirs exclude each other");
	return ours ? TD_OURS : theirs ? TD_THEIRS : 0;
}

void cli_print_merge(const td_merge *merge)
{
	for (size_t i = 0; i < merge->renumbered.count; i++)
		printf("renumbered %s\n", merge->renumbered.items[i]);
	for (size_t i = 0; i < merge->conflicts.count; i++) {
		if (merge->favour)
			printf("settled for %s: %s\n", merge->labels[merge->favour], merge->conflicts.items[i]);
		else
			printf("conflict in %s\n", merge->conflicts.items[i]);
	}
}
