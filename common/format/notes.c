#include "format/notes.h"

#include "base/text.h"
#include "format/format.h"
#include "format/quote.h"
#include "format/token.h"

static bool read_columns(td_note *note, td_tokens *tokens, td_pool *pool)
{
	do {
		const char *column = td_tokens_name(tokens, pool), *schema, *name;
		td_buf sequence = {0};

		if (!column)
			return false;
		if (td_tokens_accept(tokens, "from") && td_tokens_qualified(tokens, pool, &schema, &name))
			td_add_qualified(&sequence, schema, name);
		td_list_add(pool, &note->columns, column);
		td_list_add(pool, &note->sequences, td_pool_take(pool, &sequence));
		td_buf_free(&sequence);
	} while (td_tokens_accept(tokens, ","));
	return true;
}

/* An unquoted value runs to the end, in its own case: "when kind = Admin::User". */
static bool read_condition(td_note *note, td_tokens *tokens, td_pool *pool)
{
	const char *value;

	if (!(note->when_column = td_tokens_name(tokens, pool)) || !td_tokens_accept(tokens, "=") ||
	    tokens->next == tokens->end)
		return false;
	if (!(value = td_tokens_string(tokens, pool))) {
		value = tokens->text + tokens->next->start;
		tokens->next = tokens->end;
	}
	note->when_value = td_literal(pool, value);
	return true;
}

static bool read_target(td_note *note, td_tokens *tokens, td_pool *pool)
{
	if (!td_tokens_accept(tokens, "- >") ||
	    !td_tokens_qualified(tokens, pool, &note->target_schema, &note->target_name) ||
	    (td_tokens_names(tokens, pool, &note->target_columns) &&
	     note->target_columns.count != note->columns.count))
		return false;
	note->not_valid = td_tokens_accept(tokens, "not valid");
	return !td_tokens_accept(tokens, "when") || read_condition(note, tokens, pool);
}

static bool read_body(td_note *note, const char *text, td_pool *pool)
{
	td_buf array = {0};
	tdata_error ignored;
	td_tokens tokens;
	bool read = !td_tokenize(text, &array, &tokens, &ignored) &&
	            read_columns(note, &tokens, pool) &&
	            (note->kind != TD_NOTE_REFERENCES || read_target(note, &tokens, pool)) &&
	            tokens.next == tokens.end;

	td_buf_free(&array);
	return read && !pool->failed;
}

bool td_note_parse(td_note *note, const char *comment, td_pool *pool)
{
	static const char *const labels[] = {TD_NOTE_KEY_LABEL, TD_NOTE_UNIQUE_LABEL,
	                                     TD_NOTE_REFERENCES_LABEL, TD_NOTE_ELSEWHERE_LABEL};

	for (td_note_kind kind = 0; kind < TD_COUNT(labels); kind++) {
		if (td_starts_with(comment, labels[kind])) {
			*note = (td_note){kind, comment};
			return read_body(note, comment + strlen(labels[kind]), pool);
		}
	}
	return false;
}

int td_link_parse(td_note *note, const char *text, td_pool *pool, tdata_error *err)
{
	*note = (td_note){TD_NOTE_REFERENCES};
	if (read_body(note, text, pool))
		return 0;
	td_fail(err, "cannot read the link \"%.200s\"", text);
	return td_hint(err, "Write: references = COLUMN -> TABLE (COLUMN) [when TYPE_COLUMN = VALUE]");
}

void td_read_notes(td_source *source, const char *label, td_buf *out)
{
	tdata_error ignored;
	td_buf line = {0};

	while (source && td_source_line(source, &line, &ignored) > 0 &&
	       td_starts_with(line.data, "--")) {
		if (td_starts_with(line.data, label))
			td_buf_addbuf(out, &line);
		td_buf_reset(&line);
	}
	td_source_close(source);
	td_buf_free(&line);
}
