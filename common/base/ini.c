#include "base/ini.h"

#include "base/text.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"

/* Cuts the white space off both ends of the text from `start` to `end`, in place. */
static char *trimmed(char *start, char *end)
{
	while (end > start && td_is_space(end[-1]))
		end--;
	*end = '\0';
	while (td_is_space(*start))
		start++;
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
		td_buf_adds(section, trimmed(line + 1, end));
		return td_buf_check(section, err);
	}
	entry->section = td_buf_str(section);
	entry->value = trimmed(end + 1, end + strlen(end));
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
