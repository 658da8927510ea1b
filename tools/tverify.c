#include "cli/cli.h"
#include "cli/output.h"
#include "setup/verify.h"

static const cli_program program = {
    .name = "tverify",
    .summary = "check that config, dump files and sandbox are sound and in step",
    .usage = "[options]",
    .reports = true,
};

static void print_joined(const char *before, const char *text)
{
	if (*text)
		fputs(before, stdout);
	for (; *text; text++)
		if (*text != '\t')
			putchar(*text == '\n' ? ' ' : *text);
}

static void print_check(const char *check, td_verdict verdict, const tdata_error *finding,
                        void *context)
{
	static const char *const labels[] = {"ok", "FAIL", "warn", "skip"};
	static const char *const colours[] = {CLI_GREEN, CLI_RED, CLI_YELLOW, CLI_YELLOW};
	const cli_context *cli = context;

	if (cli->quiet && verdict != TD_CHECK_FAILED && verdict != TD_CHECK_WARNED)
		return;
	printf("%s%-4s%s  %-10s", cli_colour(stdout, colours[verdict]), labels[verdict],
	       cli_colour(stdout, CLI_PLAIN), check);
	print_joined(" ", finding->message);
	print_joined(": ", finding->detail);
	print_joined(" -> ", finding->hint);
	putchar('\n');
	fflush(stdout);
}

static void collect_check(const char *check, td_verdict verdict, const tdata_error *finding,
                          void *checks)
{
	static const char *const statuses[] = {"ok", "failed", "warning", "skipped"};

	json_array_append_new(checks,
	                      json_pack("{s:s, s:s, s:o, s:o, s:o}", "check", check, "status",
	                                statuses[verdict], "message", cli_json_string(finding->message),
	                                "detail", cli_json_string(finding->detail), "remedy",
	                                cli_json_string(finding->hint)));
}

static int verify(cli_context *cli)
{
	td_verifier verifier = {&cli->project, cli->json ? collect_check : print_check,
	                        cli->json ? (void *)json_array() : cli};

	if (cli_load_config(cli) && !cli->project.config.usable)
		td_check_fail(&verifier, "config", &cli->err);
	else
		td_verify(&verifier);
	if (cli->json && cli_print_json(json_pack("{s:b, s:o}", "ok", !verifier.failures, "checks",
	                                          verifier.context),
	                                &cli->err))
		return -1;
	return verifier.failures ? EXIT_FOUND : EXIT_FINE;
}

int main(int argc, char **argv)
{
	cli_context cli;

	cli_parse(&cli, &program, argc, argv);
	return cli_finish(&cli, verify(&cli));
}
