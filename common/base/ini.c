#include "base/ini.h"

#include <ini.h>
#include <stdio.h>

#include "base/text.h"

struct parse {
	td_source *source;
	td_buf line, section;
	td_ini_fn handler;
	void *context;
	tdata_error *err;
	bool failed;
};

static void fail_on_line(struct parse *parse)
{
	td_at(parse->err, "%s:%ld", td_source_name(parse->source),
	      td_source_line_number(parse->source));
	parse->failed = true;
}

/* inih cuts section names at 50 bytes, so they are noted here. */
static void note_section(struct parse *parse, const char *line)
{
	line += 1 + strspn(line + 1, " \t");
	td_buf_reset(&parse->section);
	td_buf_add(&parse->section, line, strcspn(line, "]"));
	td_trim_end(&parse->section);
}

static char *next_line(char *out, int size, void *context)
{
	struct parse *parse = context;
	const char *line;
	int status;

	td_buf_reset(&parse->line);
	status = parse->failed ? -1 : td_source_line(parse->source, &parse->line, parse->err);
	if (status > 0 && td_source_refuse_cr(parse->source, td_source_line_number(parse->source),
	                                      parse->line.data, parse->line.len - 1, parse->err))
		status = -1;
	parse->failed = status < 0;
	if (status <= 0)
		return NULL;
	line = td_buf_str(&parse->line);
	if (td_starts_with(line, "<<<<<<<") || td_starts_with(line, ">>>>>>>")) {
		td_fail(parse->err, "unresolved merge conflict marker");
		td_hint(parse->err, "Resolve the conflict in this file.");
		fail_on_line(parse);
		return NULL;
	}
	while (td_is_space(*line))
		line++;
	if (*line == '[')
		note_section(parse, line);
	snprintf(out, (size_t)size, "%s", line);
	return out;
}

static int on_entry(void *context, const char *section, const char *key, const char *value)
{
	struct parse *parse = context;
	td_ini_entry entry = {td_buf_str(&parse->section), key, value ? value : "",
	                      td_source_line_number(parse->source)};

	(void)section;
	if (td_buf_check(&parse->section, parse->err) ||
	    parse->handler(&entry, parse->context, parse->err))
		fail_on_line(parse);
	return 1;
}

/* inih's options are global, and the program that links us may use it too. */
struct options {
	int max_line, initial_alloc;
	bool use_stack, multiline, inline_comments;
};

static struct options swap_options(struct options wanted)
{
	struct options old = {ini_max_line, ini_initial_alloc, ini_use_stack, ini_allow_multiline,
	                      ini_allow_inline_comments};

	ini_max_line = wanted.max_line;
	ini_initial_alloc = wanted.initial_alloc;
	ini_use_stack = wanted.use_stack;
	ini_allow_multiline = wanted.multiline;
	ini_allow_inline_comments = wanted.inline_comments;
	return old;
}

int td_ini_read(td_source *source, td_ini_fn handler, void *context, tdata_error *err)
{
	struct parse parse = {.source = source, .handler = handler, .context = context, .err = err};
	const int room = TD_LONGEST_INI_LINE + (int)sizeof("\r\n");
	struct options old = swap_options((struct options){.max_line = room, .initial_alloc = room});
	int bad_line;

	td_source_limit_lines(source, TD_LONGEST_INI_LINE);
	bad_line = ini_parse_stream(next_line, &parse, on_entry, &parse);
	swap_options(old);
	td_buf_free(&parse.line);
	td_buf_free(&parse.section);
	if (bad_line < 0)
		return td_out_of_memory(err);
	if (bad_line) {
		td_fail(err, "%s:%d: expected \"key = value\" or \"[section]\"", td_source_name(source),
		        bad_line);
		return td_hint(err, "A value takes one line; to go on with a list, repeat its key.");
	}
	return parse.failed ? -1 : 0;
}
