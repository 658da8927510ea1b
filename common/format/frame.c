#include "format/frame.h"

#include <stdlib.h>

#include "base/text.h"
#include "format/format.h"

static int check_comment(td_frame *frame, const td_lexer *lexer, const td_token *token,
                         tdata_error *err)
{
	static const char *const promises[][2] = {{TD_END_PROMISE, TD_END_LINE},
	                                          {TD_PG_DUMP_START, TD_PG_DUMP_START " complete"}};
	const char *text = lexer->window.data + token->start;
	size_t len = token->end - token->start;

	while (td_is_space(text[len - 1]))
		len--;
	for (size_t i = 0; i < TD_COUNT(promises); i++) {
		for (int closing = 0; closing < 2; closing++)
			if (len == strlen(promises[i][closing]) && !memcmp(text, promises[i][closing], len))
				frame->awaited = closing ? NULL : promises[i][1];
	}
	if (token->line == 1 && len <= strlen(TD_FORMAT_LINE) && !memcmp(text, TD_FORMAT_LINE, len))
		frame->begun = true;
	if (!frame->has_statements && td_starts_with(text, TD_FORMAT_PREFIX)) {
		long version = strtol(text + strlen(TD_FORMAT_PREFIX), NULL, 10);

		if (version > TD_FORMAT_VERSION) {
			td_lexer_fail(lexer, token->line, err,
			              "the file is in the newer format %ld; this tdata reads format %d",
			              version, TD_FORMAT_VERSION);
			return td_hint(err, "Upgrade tdata.");
		}
	}
	return 0;
}

static int check_end(const td_frame *frame, const td_lexer *lexer, tdata_error *err)
{
	long last = td_source_line_number(lexer->source);

	if (frame->awaited) {
		td_lexer_fail(lexer, last, err, "the file is cut off: its closing line \"%s\" is missing",
		              frame->awaited);
		return td_hint(err, "Restore the file from version control; if you removed the line "
		                    "yourself, put it back.");
	}
	if (!last || (frame->begun && !frame->has_statements)) {
		td_lexer_fail(lexer, last ? last : 1, err, "the file is %s",
		              last ? "cut off before its first statement" : "empty, as if cut off");
		return td_hint(err, "Restore the file from version control. If it is meant to hold "
		                    "nothing, write a comment in it.");
	}
	return 0;
}

int td_frame_check(td_frame *frame, const td_lexer *lexer, const td_token *token, tdata_error *err)
{
	if (token->kind == TD_TOKEN_END)
		return check_end(frame, lexer, err);
	if (token->kind == TD_TOKEN_COMMENT)
		return check_comment(frame, lexer, token, err);
	if (!frame->has_statements &&
	    td_starts_with(lexer->window.data + token->start, "version https://git-lfs.")) {
		td_lexer_fail(lexer, token->line, err, "this is a git-LFS pointer, not the dump itself");
		return td_hint(err, "Fetch the file with: git lfs install && git lfs pull");
	}
	frame->has_statements = true;
	return 0;
}
