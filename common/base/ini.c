#include "base/ini.h"

#include "base/text.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"

/* The length of the no-break space at `text`, plain, narrow or of a digit's width; 0 if none. */
static size_t no_break_space(const char *text)
{
	if (td_starts_with(text, "\xc2\xa0"))
		return 2;
	return td_starts_with(text, "\xe2\x80\xaf") || td_starts_with(text, "\xe2\x80\x87") ? 3 : 0;
}

static size_t any_space(const char *text)
{
	return td_is_space(*text) ? 1 : no_break_space(text);
}

/* Makes plain the no-break spaces outside quotes: all, or those before a "# comment". */
static char *respace(char *text, bool all)
{
	char *out = text, quote = 0;

	for (const char *in = text; *in;) {
		size_t len = quote ? 0 : no_break_space(in);

		if (len && (all || (in[len] == '#' && any_space(in + len + 1)))) {
			*out++ = ' ';
			in += len;
			continue;
		}
		/* SQL's dollar quotes count as one that never ends. */
		if (quote ? *in == quote : *in == '"' || *in == '\'' || td_starts_with(in, "$$"))
			quote = (char)(quote ? 0 : *in == '$' ? '\n' : *in);
		*out++ = *in++;
	}
	*out = '\0';
	return text;
}

const char *td_ini_plain_spaces(td_pool *pool, const char *value)
{
	char *copy = td_pool_array(pool, strlen(value) + 1, 1);

	return copy ? respace(memcpy(copy, value, strlen(value) + 1), true) : "";
}

/* Cuts the white space off both ends of the text from `start` to `end`, in place. */
static char *trimmed(char *start, char *end)
{
	*end = '\0';
	while (any_space(start))
		start += any_space(start);
	end = start;
	for (char *at = start; *at;) {
		if (any_space(at))
			at += any_space(at);
		else
			end = ++at;
	}
	*end = '\0';
	return start;
}

/* Returns 1 for an entry, and 0 for any other line that is allowed. */
static int parse_line(char *line, td_buf *section, td_ini_entry *entry, tdata_error *err)
{
	char *end;

	if (td_starts_with(line, "<<<<<<<") || td_starts_with(line, ">>>>>>>")) {
		td_fail(err, "unresolved merge conflict marker");
		return td_hint(err, "Resolve the conflict in this file.");
	}
	/* The source drops one, and some editors add a second. */
	if (entry->line == 1 && td_starts_with(line, BYTE_ORDER_MARK))
		line += strlen(BYTE_ORDER_MARK);
	line = trimmed(line, line + strlen(line));
	if (!*line || *line == '#' || *line == ';')
		return 0;
	if (!(end = strpbrk(line, *line == '[' ? "]" : "=:"))) {
		td_fail(err, "expected \"key = value\" or \"[section]\"");
		return td_hint(err, "A value takes one line; to go on with a list, repeat its key.");
	}
	if (*line == '[') {
		td_buf_reset(section);
		td_buf_adds(section, respace(trimmed(line + 1, end), true));
		return td_buf_check(section, err);
	}
	entry->section = td_buf_str(section);
	entry->value = respace(trimmed(end + 1, end + strlen(end)), false);
	entry->key = trimmed(line, end);
	return 1;
}

int td_ini_read(td_source *source, td_ini_fn handler, void *context, tdata_error *err)
{
	td_buf line = {0}, section = {0};
	int status;

	td_source_limit_lines(source, TD_LONGEST_INI_LINE);
	while ((status = td_source_line(source, &line, err)) > 0) {
		td_ini_entry entry = {.line = td_source_line_number(source)};

		if ((status = td_source_refuse_cr(source, entry.line, line.data, line.len - 1, err)))
			break;
		status = parse_line(line.data, &section, &entry, err);
		if (status < 0 || (status && handler(&entry, context, err))) {
			status = td_at(err, "%s:%ld", td_source_name(source), entry.line);
			break;
		}
		td_buf_reset(&line);
	}
	td_buf_free(&line);
	td_buf_free(&section);
	return status ? -1 : 0;
}
