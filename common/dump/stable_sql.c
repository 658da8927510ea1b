#include "dump/stable_sql.h"

#include <stdlib.h>

enum junction {
	AND = 1,
	OR = 2,
	QUERY = 4
};

/* What we know of a token, and what to do with it. */
struct note {
	size_t close;       /* of an opening bracket; 0 if it has none */
	size_t outer;       /* the bracket that was open before this one */
	unsigned junctions; /* found directly inside this bracket */
	bool drop;
	bool open_before;
	bool joined;                            /* to the token before, with no space */
	const td_token *cast_first, *cast_last; /* write ")::type" before it */
};

struct statement {
	const char *text;
	const td_token *tokens;
	struct note *notes;
	size_t count;
};

static bool is(const struct statement *s, size_t i, const char *spelling)
{
	return i < s->count && td_token_is(s->text, &s->tokens[i], spelling);
}

static unsigned junction_at(const struct statement *s, size_t i)
{
	return is(s, i, "and") ? AND : is(s, i, "or") ? OR : is(s, i, "select") ? QUERY : 0;
}

/* A statement starts with a word, so index 0 can stand for "no bracket". */
static void match_brackets(const struct statement *s)
{
	size_t open = 0;

	for (size_t i = 1; i < s->count; i++) {
		if (is(s, i, "(") || is(s, i, "[")) {
			s->notes[i].outer = open;
			open = i;
		} else if (open && (is(s, i, ")") || is(s, i, "]"))) {
			s->notes[open].close = i;
			open = s->notes[open].outer;
		} else {
			s->notes[open].junctions |= junction_at(s, i);
		}
	}
}

static void flatten_junction(const struct statement *s, size_t open)
{
	struct note *group = &s->notes[open];

	if (is(s, open - 1, "(") && (group->junctions == AND || group->junctions == OR) &&
	    group->junctions == junction_at(s, group->close + 1))
		group->drop = s->notes[group->close].drop = true;
}

static void push_cast_into_array(const struct statement *s, size_t open)
{
	size_t close = s->notes[open].close, type = close + 3, after = type;

	if (!is(s, open + 1, "array") || !is(s, open + 2, "[") ||
	    s->notes[open + 2].close != close - 1 || is(s, open + 3, "]") || is(s, open + 3, "array") ||
	    !is(s, close + 1, ":") || !is(s, close + 2, ":"))
		return;
	while (after < s->count && (s->tokens[after].kind != TD_TOKEN_SYMBOL || is(s, after, ".")))
		after++;
	if (after == type || !is(s, after, "[") || !is(s, after + 1, "]"))
		return;
	s->notes[open].drop = s->notes[open + 3].open_before = true;
	for (size_t i = open + 3; i < close; i++) {
		if (s->notes[i].close) {
			i = s->notes[i].close;
		} else if (is(s, i, ",") || i == close - 1) {
			s->notes[i].cast_first = &s->tokens[type];
			s->notes[i].cast_last = &s->tokens[after - 1];
			s->notes[i + 1].open_before = i != close - 1;
		}
	}
	for (size_t i = close; i <= after + 1; i++)
		s->notes[i].drop = true;
}

/* The stamp of TD_SQL_COLUMN_STAMP, where it stands among real options. */
static void drop_stamp(const struct statement *s, size_t name)
{
	size_t first = is(s, name - 1, ",") ? name - 1 : name;

	if (!is(s, 0, "alter") || !is(s, name + 1, "=") || (first == name && !is(s, name + 3, ",")))
		return;
	for (size_t i = first; i < first + 4 && i < s->count; i++)
		s->notes[i].drop = true;
	if (first == name)
		s->notes[name + 4 < s->count ? name + 4 : name].joined = true;
}

static void write_statement(td_buf *out, const struct statement *s)
{
	for (size_t i = 0; i < s->count; i++) {
		const td_token *token = &s->tokens[i];
		const struct note *note = &s->notes[i];

		if (i && !note->joined && !(note->drop && note[-1].drop))
			td_buf_add(out, s->text + token[-1].end, token->start - token[-1].end);
		if (note->cast_first) {
			td_buf_adds(out, ")::");
			td_buf_add(out, s->text + note->cast_first->start,
			           note->cast_last->end - note->cast_first->start);
		}
		if (note->open_before)
			td_buf_addc(out, '(');
		if (!note->drop)
			td_buf_add(out, s->text + token->start, token->end - token->start);
	}
}

int td_add_stable_sql(td_buf *out, const td_item *statement, tdata_error *err)
{
	const td_tokens *tokens = &statement->tokens;
	struct statement s = {tokens->text, tokens->next, NULL, (size_t)(tokens->end - tokens->next)};
	const char *rest = tokens->text + tokens->end[-1].end;

	s.notes = calloc(s.count, sizeof(*s.notes));
	if (!s.notes)
		return td_out_of_memory(err);
	match_brackets(&s);
	for (size_t i = 1; i < s.count; i++) {
		if (is(&s, i, "(") && s.notes[i].close) {
			flatten_junction(&s, i);
			push_cast_into_array(&s, i);
		} else if (is(&s, i, "pg_attver")) {
			drop_stamp(&s, i);
		}
	}
	write_statement(out, &s);
	td_buf_add(out, rest, (size_t)(statement->text + statement->len - rest));
	free(s.notes);
	return 0;
}
