#include "cli/cli.h"
#include "cli/output.h"
#include "format/row_hashes.h"
#include "setup/status.h"

static const cli_program program = {
    .name = "tstatus",
    .summary = "say what is out of step, and what to do next",
    .usage = "[options]",
    .reports = true,
};

static const char *const part_names[TD_PART_COUNT] = {"sandbox", "files",  "migrations",
                                                      "merge",   "driver", "server"};

static void print_status(const td_status *status)
{
	for (int i = 0; i < TD_PART_COUNT; i++) {
		const struct td_standing *part = &status->parts[i];

		printf("%-11s %s%s%s\n", part_names[i],
		       cli_colour(stdout, part->needs_work ? CLI_YELLOW : ""), part->summary,
		       cli_colour(stdout, part->needs_work ? CLI_PLAIN : ""));
	}
	if (status->next)
		printf("\nnext: %s%s%s   (%s)\n", cli_colour(stdout, CLI_BOLD), status->next,
		       cli_colour(stdout, CLI_PLAIN), status->why);
}

static json_t *part_as_json(const td_status *status, int which)
{
	const struct td_standing *part = &status->parts[which];
	bool is_side = which <= TD_FILES_PART, is_known = !is_side || status->is_compared;
	json_t *tables = is_side ? json_array() : NULL;

	TD_EACH (const td_table_change, change, &part->tables)
		json_array_append_new(tables,
		                      json_pack("{s:o, s:I}", "table", cli_json_string(change->name),
		                                "growth", (json_int_t)change->growth));
	return json_pack("{s:o, s:o, s:o*, s:o*}", "ok",
	                 is_known || part->needs_work ? json_boolean(!part->needs_work) : json_null(),
	                 "summary", cli_json_string(part->summary), "ahead",
	                 !is_side   ? NULL
	                 : is_known ? json_boolean(part->is_ahead)
	                            : json_null(),
	                 "tables", tables);
}

static json_t *status_as_json(const td_status *status)
{
	json_t *report = json_pack("{s:b, s:s?}", "ok", !status->next, "next", status->next);

	for (int i = 0; i < TD_PART_COUNT; i++)
		json_object_set_new(report, part_names[i], part_as_json(status, i));
	return report;
}

static int report(cli_context *cli, td_status *status)
{
	int failed = td_status_read(status, &cli->project, &cli->err);

	if (!cli->json && (!cli->quiet || status->next))
		print_status(status);
	if (failed || (cli->json && cli_print_json(status_as_json(status), &cli->err)))
		return -1;
	return status->next ? EXIT_FOUND : EXIT_FINE;
}

int main(int argc, char **argv)
{
	td_status status = {0};
	cli_context cli;
	int result;

	cli_parse(&cli, &program, argc, argv);
	result = cli_open(&cli) ? -1 : report(&cli, &status);
	td_status_free(&status);
	return cli_finish(&cli, result);
}
