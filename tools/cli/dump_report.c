#include "cli/dump_report.h"

#include <inttypes.h>
#include <signal.h>

#include "base/text.h"
#include "cli/output.h"

static td_fileset guarded;

static void abandon_and_die(int number)
{
	td_fileset_abandon(&guarded);
	raise(number);
}

td_fileset *cli_guarded_fileset(void)
{
	static const int fatal[] = {SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM};
	struct sigaction action = {.sa_handler = abandon_and_die, .sa_flags = (int)SA_RESETHAND}, old;

	for (size_t i = 0; i < TD_COUNT(fatal); i++)
		if (!sigaction(fatal[i], NULL, &old) && old.sa_handler != SIG_IGN)
			sigaction(fatal[i], &action, NULL);
	return &guarded;
}

static const char *const changes[] = {"unchanged", "changed", "created"};

static json_t *file_as_json(const char *name, const struct td_file_report *file)
{
	return json_pack("{s:o, s:s, s:I, s:I, s:I, s:I}", "path", cli_json_string(name), "status",
	                 changes[file->change], "rows", (json_int_t)file->rows, "bytes",
	                 (json_int_t)file->size, "previous_rows", (json_int_t)file->old_rows,
	                 "previous_bytes", (json_int_t)file->old_size);
}

static void print_file(const char *name, int width, const struct td_file_report *file,
                       bool has_rows, bool would)
{
	bool shrank = file->size < file->old_size;
	char rows[32] = "";

	if (has_rows)
		snprintf(rows, sizeof(rows), "%" PRIu64 " row%-1s", file->rows, td_plural(file->rows));
	printf("%-*s %12s %9s  %s%s", width, name, rows, td_format_size(file->size).text,
	       would && file->change != TD_UNCHANGED ? "would be " : "", changes[file->change]);
	if (file->change == TD_CHANGED)
		printf(" (%c%s)", shrank ? '-' : '+',
		       td_format_size(shrank ? file->old_size - file->size : file->size - file->old_size)
		           .text);
	printf("%s%s\n", file->tables.len ? ": " : "", td_buf_str(&file->tables));
}

int cli_print_dump_report(cli_context *cli, const td_dump_report *report, bool would,
                          const char *commit, const td_list *renumbered)
{
	static const int order[] = {TD_SCHEMA_FILE, TD_DATA_FILE, TD_NON_TEST_FILE};
	const td_config_path *paths = cli->project.config.dump;
	int width = 0;

	if (cli->json) {
		json_t *files = json_array();

		for (int i = 0; i < TD_FILE_COUNT; i++)
			json_array_append_new(files,
			                      file_as_json(paths[order[i]].name, &report->files[order[i]]));
		return cli_print_json(
		    json_pack("{s:b, s:o, s:o, s:o?}", "changed", report->changed, "files", files,
		              "renumbered", cli_json_list(renumbered), "commit",
		              *commit ? cli_json_text(commit, strcspn(commit, " ")) : NULL),
		    &cli->err);
	}
	for (int i = 0; i < TD_FILE_COUNT; i++)
		if ((int)strlen(paths[i].name) > width)
			width = (int)strlen(paths[i].name);
	for (int i = 0; !cli->quiet && i < TD_FILE_COUNT; i++)
		print_file(paths[order[i]].name, width, &report->files[order[i]],
		           order[i] != TD_SCHEMA_FILE, would);
	if (*commit && !cli->quiet)
		printf("committed %s\n", commit);
	return 0;
}
