#include "cli/output.h"

#include <stdlib.h>
#include <unistd.h>

#include "base/system.h"
#include "base/text.h"
#include "cli/progress.h"

static const char *program_name = "tdata";

void cli_set_name(const char *name)
{
	program_name = name;
}

const char *cli_name(void)
{
	return program_name;
}

const char *cli_colour(FILE *stream, const char *code)
{
	const char *terminal = td_getenv("TERM");

	if (td_getenv("NO_COLOR") || !terminal || !strcmp(terminal, "dumb") || !isatty(fileno(stream)))
		return "";
	return code;
}

/* Every line gets the prefix, so that ours can be told from an application's. */
static void print_lines(const char *colour, const char *label, const char *text)
{
	while (*text) {
		int len = (int)strcspn(text, "\n");

		fprintf(stderr, "%s: %s%s%s%.*s\n", program_name, cli_colour(stderr, colour), label,
		        cli_colour(stderr, CLI_PLAIN), len, text);
		text += len + (text[len] == '\n');
	}
}

void cli_log(tdata_log_level level, const char *message, void *context)
{
	(void)context;
	cli_hide_progress();
	fflush(stdout);
	print_lines(CLI_YELLOW, level == TDATA_LOG_WARN ? "warning: " : "", message);
	cli_unhide_progress();
}

void cli_print_error(const tdata_error *err)
{
	print_lines(CLI_RED, "error: ", err->message);
	print_lines(CLI_BOLD, "detail: ", err->detail);
	print_lines(CLI_BOLD, "hint: ", err->hint);
}

void cli_misuse(const char *format, ...)
{
	tdata_error err = {.sqlstate = ""};
	va_list args;

	va_start(args, format);
	vsnprintf(err.message, sizeof(err.message), format, args);
	va_end(args);
	td_hint(&err, "Try \"%s --help\".", cli_name());
	cli_print_error(&err);
	exit(EXIT_TROUBLE);
}

bool cli_ask(const tdata_error *risk)
{
	char answer[16];

	print_lines(CLI_YELLOW, "warning: ", risk->message);
	print_lines(CLI_BOLD, "detail: ", risk->detail);
	fputs("Go on, and lose that? [y/N] ", stderr);
	if (!fgets(answer, sizeof(answer), stdin))
		return false;
	answer[strcspn(answer, " \r\n")] = '\0';
	return td_equal_nocase(answer, "y") || td_equal_nocase(answer, "yes");
}

json_t *cli_json_text(const char *text, size_t len)
{
	td_buf valid = {0};
	json_t *string;

	for (size_t at = 0, step; at < len; at += step ? step : 1) {
		step = td_utf8_length(text + at, len - at);
		if (step)
			td_buf_add(&valid, text + at, step);
		else
			td_add_utf8(&valid, 0xfffd);
	}
	string = valid.failed ? NULL : json_stringn(td_buf_str(&valid), valid.len);
	td_buf_free(&valid);
	return string;
}

json_t *cli_json_string(const char *text)
{
	return cli_json_text(text, strlen(text));
}

json_t *cli_json_list(const td_list *texts)
{
	json_t *array = json_array();

	for (size_t i = 0; i < texts->count; i++)
		json_array_append_new(array, cli_json_string(texts->items[i]));
	return array;
}

int cli_print_json(json_t *value, tdata_error *err)
{
	if (!value)
		return td_out_of_memory(err);
	json_dumpf(value, stdout, JSON_INDENT(2));
	json_decref(value);
	putchar('\n');
	return 0;
}
