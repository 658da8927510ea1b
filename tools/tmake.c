#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "cli/cli.h"
#include "cli/output.h"
#include "testing/make.h"

static struct {
	td_factory_call call;
	const char *count;
	bool force, test, print;
} given;

static const cli_program program = {
    .name = "tmake",
    .summary = "insert records from JSON, or generated rows",
    .usage = "[options] FILE|FOLDER...\n--table TABLE [options] [COLUMN=VALUE...]",
    .options =
        (const cli_option[]){
            {'f', "force", NULL, "rewrite the records that exist", .flag = &given.force},
            {'t', "table", "TABLE", "generate valid rows for TABLE, and the parents that they need",
             .text = &given.call.table},
            {'n', "count", "N", "how many rows; 1 by default", .text = &given.count},
            {0, "variant", "NAME", "with the values of this variant in tdata.conf",
             .text = &given.call.variant},
            {0, "build", NULL, "print the rows as JSON, and insert nothing",
             .flag = &given.call.build_only},
            {0, "test", NULL, "into the test database, instead of the sandbox",
             .flag = &given.test},
            {0, "print", NULL, "print the statement, for a test to run; connect to nothing",
             .flag = &given.print},
            {0},
        },
    .most_arguments = INT_MAX,
    .reports = true,
};

static int build_expression(cli_context *cli, td_buf *sql)
{
	td_list arguments = {(const char **)cli->arguments, (size_t)cli->argument_count};
	char here[PATH_MAX];

	if (!given.call.table)
		return getcwd(here, sizeof(here))
		           ? td_add_records_call(sql, here, &arguments, given.force, &cli->err)
		           : td_fail_errno(&cli->err, "cannot find the current folder");
	given.call.assignments = arguments;
	td_add_factory_call(sql, &given.call);
	return td_buf_check(sql, &cli->err);
}

static void print_counts(const char *result)
{
	json_t *counts = json_loads(result, 0, NULL);
	json_int_t inserted = json_integer_value(json_object_get(counts, "inserted"));

	printf("inserted %" JSON_INTEGER_FORMAT " record%s, rewrote %" JSON_INTEGER_FORMAT
	       ", left %" JSON_INTEGER_FORMAT " alone\n",
	       inserted, td_plural((uint64_t)inserted),
	       json_integer_value(json_object_get(counts, "rewritten")),
	       json_integer_value(json_object_get(counts, "kept")));
	json_decref(counts);
}

static int make(cli_context *cli)
{
	td_buf sql = {0}, result = {0};
	int status = build_expression(cli, &sql);

	if (!status && given.print)
		printf("SELECT %s;\n", sql.data);
	else if (!status)
		status = TD_STEP(&cli->project.log, "making rows",
		                 td_make(&cli->project, given.test ? TD_TEST_DATABASE : TD_SANDBOX, &sql,
		                         &result, &cli->err));
	/* The server's own JSON, which has every digit of a number. */
	if (!status && result.len && (cli->json || given.call.build_only))
		puts(result.data);
	else if (!status && result.len && !cli->quiet && given.call.table)
		printf("made %ld row%s of %s\n", given.call.count, td_plural((uint64_t)given.call.count),
		       given.call.table);
	else if (!status && result.len && !cli->quiet)
		print_counts(result.data);
	td_buf_free(&sql);
	td_buf_free(&result);
	return status;
}

int main(int argc, char **argv)
{
	cli_context cli;

	cli_parse(&cli, &program, argc, argv);
	if (!given.call.table && (given.count || given.call.variant || given.call.build_only))
		cli_misuse("--count, --variant and --build go with --table");
	if (given.call.table ? given.force : !cli.argument_count)
		cli_misuse(given.call.table ? "--force is for records, not --table"
		                            : "no file or folder of records, and no --table");
	for (int i = 0; given.call.table && i < cli.argument_count; i++)
		if (!strchr(cli.arguments[i], '='))
			cli_misuse("expected COLUMN=VALUE, not \"%s\"", cli.arguments[i]);
	given.call.count = given.count ? cli_number("--count", given.count, 0, 1000000) : 1;
	return cli_finish(&cli, cli_open(&cli) ? -1 : make(&cli));
}
