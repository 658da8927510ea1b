#include "format/lexer.h"

#include <stdio.h>

#include "base/text.h"

int td_lexer_fail(const td_lexer *lexer, long line, tdata_error *err, const char *format, ...)
{
	char problem[sizeof(err->message)];
	va_list args;

	va_start(args, format);
	vsnprintf(problem, sizeof(problem), format, args);
	va_end(args);
	return td_fail(err, "%s:%ld: %s", td_source_name(lexer->source), line, problem);
}

int td_lexer_cut_off(const td_lexer *lexer, long line, const char *inside, tdata_error *err)
{
	td_lexer_fail(lexer, line, err, "the file is cut off inside the %s that starts here", inside);
	return td_hint(err, "Restore the file from version control, or end the %s.", inside);
}

int td_lexer_conflict(const td_lexer *lexer, long line, tdata_error *err)
{
	td_lexer_fail(lexer, line, err, "unresolved merge conflict marker");
	return td_hint(err, "Keep the lines you want, and delete the marker lines.");
}

int td_lexer_refuse_command(const td_lexer *lexer, const td_token *token, tdata_error *err)
{
	const char *command = lexer->window.data + token->start;

	/* The arguments stay out of the message: those of \connect may hold a password. */
	td_lexer_fail(lexer, token->line, err, "psql backslash command %.*s is not run by tdata",
	              (int)strcspn(command, " \t\r\n"), command);
	return td_hint(err, "Remove the line; a dump holds only SQL, for one database.");
}

bool td_is_conflict_marker(const char *line)
{
	const char mark[] = {line[0], '\0'};
	size_t len;

	if (!line[0] || !strchr("<=>|", line[0]))
		return false;
	len = strspn(line, mark);
	return len >= 7 && td_is_space(line[len]);
}

/* Returns 1 if there is a byte at `offset`, reading a line if need be; 0 at the end. */
static int reach(td_lexer *lexer, size_t offset, tdata_error *err)
{
	if (offset < lexer->window.len)
		return 1;
	if (lexer->window.len > TD_LONGEST_LINE)
		return td_lexer_fail(lexer, lexer->at.line, err,
		                     "the statement is longer than the limit of %s",
		                     td_format_size(TD_LONGEST_LINE).text);
	return td_source_line(lexer->source, &lexer->window, err);
}

/* Moves to the next of `stops`, which includes the newline, across lines. */
static int advance_to(td_lexer *lexer, const char *stops, const td_token *token, const char *inside,
                      tdata_error *err)
{
	for (;; lexer->at.offset++, lexer->at.line++) {
		int more = reach(lexer, lexer->at.offset, err);

		if (more <= 0)
			return more ? -1 : td_lexer_cut_off(lexer, token->line, inside, err);
		lexer->at.offset += strcspn(lexer->window.data + lexer->at.offset, stops);
		if (lexer->window.data[lexer->at.offset] != '\n')
			return 0;
	}
}

/* The window ends in a newline, so one byte of look-ahead within a line is always there. */
static char peek(const td_lexer *lexer, size_t ahead)
{
	return lexer->window.data[lexer->at.offset + ahead];
}

/* Taken for part of its line, a CR would hide the rest of a file in one comment. */
static int refuse_cr(const td_lexer *lexer, size_t len, tdata_error *err)
{
	return td_source_refuse_cr(lexer->source, lexer->at.line, lexer->window.data + lexer->at.offset,
	                           len, err);
}

static int scan_quoted(td_lexer *lexer, td_token *token, td_token_kind kind, size_t prefix,
                       tdata_error *err)
{
	const char *stops = kind == TD_TOKEN_NAME ? "\"\n" : kind == TD_TOKEN_ESCAPED ? "'\\\n" : "'\n";

	token->kind = kind;
	lexer->at.offset += prefix + 1;
	while (!advance_to(lexer, stops, token, kind == TD_TOKEN_NAME ? "name" : "string", err)) {
		if (peek(lexer, 0) != '\\' && peek(lexer, 1) != stops[0]) {
			lexer->at.offset++;
			return 0;
		}
		lexer->at.offset += peek(lexer, 1) == '\n' ? 1 : 2;
	}
	return -1;
}

static int skip_block_comment(td_lexer *lexer, const td_token *token, tdata_error *err)
{
	size_t depth = 0;

	do {
		if (advance_to(lexer, "/*\n", token, "comment", err))
			return -1;
		if (peek(lexer, 1) == (peek(lexer, 0) == '/' ? '*' : '/')) {
			depth = peek(lexer, 0) == '/' ? depth + 1 : depth - 1;
			lexer->at.offset++;
		}
		lexer->at.offset++;
	} while (depth);
	return 0;
}

static bool is_word_start(char c)
{
	return td_is_alpha(c) || c == '_' || (unsigned char)c >= 0x80;
}

/* A merge conflict inside a function's body would otherwise load without a word. */
static int check_body(const td_lexer *lexer, const td_token *token, tdata_error *err)
{
	const char *p = lexer->window.data + token->start, *end = lexer->window.data + lexer->at.offset;
	const char *expected = "<=>";
	long line = token->line, first = 0;

	while (*expected && (p = memchr(p, '\n', (size_t)(end - p)))) {
		line++;
		if (*++p == *expected && td_is_conflict_marker(p) && *expected++ == '<')
			first = line;
	}
	return *expected || lexer->generated ? 0 : td_lexer_conflict(lexer, first, err);
}

static int scan_dollar(td_lexer *lexer, td_token *token, tdata_error *err)
{
	size_t tag = 1;

	while (is_word_start(peek(lexer, tag)) || (tag > 1 && td_is_digit(peek(lexer, tag))))
		tag++;
	if (peek(lexer, tag++) != '$') {
		token->kind = TD_TOKEN_SYMBOL;
		lexer->at.offset++;
		return 0;
	}
	token->kind = TD_TOKEN_OTHER_STRING;
	for (lexer->at.offset += tag;; lexer->at.offset++) {
		if (advance_to(lexer, "$\n", token, "string", err))
			return -1;
		if (!strncmp(lexer->window.data + lexer->at.offset, lexer->window.data + token->start, tag))
			break;
	}
	lexer->at.offset += tag;
	return check_body(lexer, token, err);
}

static size_t number_length(const char *start)
{
	const char *p = start;

	while (td_is_digit(*p))
		p++;
	if (*p == '.')
		for (p++; td_is_digit(*p);)
			p++;
	if (td_lower(*p) == 'e' && td_is_digit(p[1 + (p[1] == '+' || p[1] == '-')]))
		for (p += 2; td_is_digit(*p);)
			p++;
	return (size_t)(p - start);
}

static int scan(td_lexer *lexer, td_token *token, tdata_error *err)
{
	const char *p = lexer->window.data + lexer->at.offset;
	char lower = td_lower(*p);
	size_t len = 1;

	if (*p == '\'')
		return scan_quoted(lexer, token,
		                   lexer->backslash_strings ? TD_TOKEN_ESCAPED : TD_TOKEN_STRING, 0, err);
	if (*p == '"')
		return scan_quoted(lexer, token, TD_TOKEN_NAME, 0, err);
	if (p[1] == '\'' && (lower == 'e' || lower == 'b'))
		return scan_quoted(lexer, token, lower == 'e' ? TD_TOKEN_ESCAPED : TD_TOKEN_STRING, 1, err);
	if (lower == 'u' && p[1] == '&' && (p[2] == '"' || p[2] == '\''))
		return scan_quoted(lexer, token, p[2] == '"' ? TD_TOKEN_NAME : TD_TOKEN_OTHER_STRING, 2,
		                   err);
	if (*p == '$')
		return scan_dollar(lexer, token, err);

	if (is_word_start(*p)) {
		token->kind = TD_TOKEN_WORD;
		while (is_word_start(p[len]) || td_is_digit(p[len]) || p[len] == '$')
			len++;
	} else if (td_is_digit(p[*p == '.'])) {
		token->kind = TD_TOKEN_NUMBER;
		len = number_length(p);
	} else if (*p == '\\' || (*p == '-' && p[1] == '-')) {
		token->kind = *p == '\\' ? TD_TOKEN_COMMAND : TD_TOKEN_COMMENT;
		len = strcspn(p, "\n");
		if (refuse_cr(lexer, len, err))
			return -1;
	} else if ((!lexer->at.offset || p[-1] == '\n') && td_is_conflict_marker(p)) {
		return td_lexer_conflict(lexer, token->line, err);
	} else {
		token->kind = TD_TOKEN_SYMBOL;
	}
	lexer->at.offset += len;
	return 0;
}

int td_lexer_next(td_lexer *lexer, td_token *token, tdata_error *err)
{
	for (;;) {
		int more = reach(lexer, lexer->at.offset, err);

		*token = (td_token){TD_TOKEN_END, lexer->at.offset, lexer->at.offset, lexer->at.line};
		if (more <= 0)
			return more;
		if (td_is_space(peek(lexer, 0))) {
			if (peek(lexer, 0) == '\r' && refuse_cr(lexer, 1, err))
				return -1;
			lexer->at.line += peek(lexer, 0) == '\n';
			lexer->at.offset++;
		} else if (peek(lexer, 0) != '/' || peek(lexer, 1) != '*') {
			break;
		} else if (skip_block_comment(lexer, token, err)) {
			return -1;
		}
	}
	if (scan(lexer, token, err))
		return -1;
	token->end = lexer->at.offset;
	return 0;
}

int td_lexer_next_code(td_lexer *lexer, td_token *token, tdata_error *err)
{
	do {
		if (td_lexer_next(lexer, token, err))
			return -1;
	} while (token->kind == TD_TOKEN_COMMENT);
	return token->kind == TD_TOKEN_COMMAND ? td_lexer_refuse_command(lexer, token, err) : 0;
}

int td_lexer_rest_of_line(td_lexer *lexer, td_token *token, tdata_error *err)
{
	int more = reach(lexer, lexer->at.offset, err);

	*token = (td_token){TD_TOKEN_END, lexer->at.offset, lexer->at.offset, lexer->at.line};
	if (more <= 0)
		return more;
	token->kind = TD_TOKEN_OTHER_STRING;
	token->end += strcspn(lexer->window.data + token->start, "\n");
	/* A whole line is a row of COPY, and the server judges those. */
	if (token->start && lexer->window.data[token->start - 1] != '\n' &&
	    refuse_cr(lexer, token->end - token->start, err))
		return -1;
	lexer->at = (td_position){token->end + 1, token->line + 1};
	return 0;
}

void td_lexer_discard(td_lexer *lexer)
{
	/* Waiting for the halfway mark keeps one enormous line linear. One byte stays as context. */
	if (lexer->at.offset > 1 && lexer->at.offset > lexer->window.len / 2) {
		td_buf_drop_front(&lexer->window, lexer->at.offset - 1);
		lexer->at.offset = 1;
	}
}
