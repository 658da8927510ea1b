#include "base/tables/pattern.h"

#include <stdio.h>

#include "base/text.h"

/* Two names of 63 bytes, which may grow fourfold on their way to UTF-8. */
#define LONGEST_NAME 512

static void add_literal(td_buf like[2], char c, bool fold)
{
	for (int i = 0; i < 2; i++) {
		if (strchr("%_\\", c))
			td_buf_addc(&like[i], '\\');
		td_buf_addc(&like[i], (char)(i && fold ? td_lower(c) : c));
	}
}

static void add_special(td_buf like[2], const char *text)
{
	td_buf_adds(&like[0], text);
	td_buf_adds(&like[1], text);
}

/* Reads one pattern. Returns its number of dots, or -1 if a quote is left open. */
static int translate(const char *text, const char *end, td_buf like[2])
{
	bool quoted = false;
	int dots = 0;

	for (; text < end; text++) {
		if (quoted && text[0] == '"' && text + 1 < end && text[1] == '"') {
			add_literal(like, *text++, false);
		} else if (*text == '"') {
			quoted = !quoted;
		} else if (!quoted && *text == '*') {
			add_special(like, "%");
		} else if (!quoted && *text == '.') {
			add_special(like, TD_PATTERN_DOT);
			dots++;
		} else {
			add_literal(like, *text, !quoted);
		}
	}
	return quoted ? -1 : dots;
}

static int parse_one(td_pool *pool, td_pattern *pattern, const char *text, const char *end,
                     tdata_error *err)
{
	td_buf like[2] = {{0}, {0}};
	int dots = translate(text, end, like);

	pattern->text = td_pool_strndup(pool, text, (size_t)(end - text));
	for (int i = 0; i < 2; i++) {
		pattern->like[i] = td_pool_printf(pool, "%s%s", dots ? "" : "%" TD_PATTERN_DOT,
		                                  td_pool_take(pool, &like[i]));
		td_buf_free(&like[i]);
	}
	if (dots == 0 || dots == 1)
		return td_pool_check(pool, err);
	td_fail(err, "%s in the table name %.200s", dots < 0 ? "unclosed quote" : "too many dots",
	        pattern->text);
	return td_hint(err, "Write table or schema.table, with double quotes around an odd name.");
}

int td_patterns_parse(td_pool *pool, td_pattern **list, const char *text, long line,
                      tdata_error *err)
{
	while (*list)
		list = &(*list)->next;
	while (*(text += strspn(text, ", \t"))) {
		const char *next = text, *end;

		for (bool quoted = false; *next && (quoted || *next != ','); next++)
			quoted ^= *next == '"';
		for (end = next; end > text && td_is_space(end[-1]);)
			end--;
		*list = td_pool_array(pool, 1, sizeof(**list));
		if (!*list)
			return td_out_of_memory(err);
		(*list)->line = line;
		if (parse_one(pool, *list, text, end, err))
			return -1;
		list = &(*list)->next;
		text = next;
	}
	return 0;
}

static bool like(const char *pattern, const char *text)
{
	const char *after_star = NULL, *retry = NULL;

	while (*text) {
		if (*pattern == '%') {
			after_star = ++pattern;
			retry = text;
		} else if (pattern[*pattern == '\\'] == *text) {
			pattern += 1 + (*pattern == '\\');
			text++;
		} else if (after_star) {
			pattern = after_star;
			text = ++retry;
		} else {
			return false;
		}
	}
	return !pattern[strspn(pattern, "%")];
}

bool td_pattern_matches(const td_pattern *pattern, const char *schema, const char *table)
{
	char name[LONGEST_NAME];

	snprintf(name, sizeof(name), "%s" TD_PATTERN_DOT "%s", schema, table);
	return like(pattern->like[0], name) || like(pattern->like[1], name);
}

bool td_patterns_match(const td_pattern *list, const char *schema, const char *table)
{
	for (; list; list = list->next)
		if (td_pattern_matches(list, schema, table))
			return true;
	return false;
}
