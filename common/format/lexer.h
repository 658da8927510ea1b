/*
 * Splits SQL into tokens. Text is read a line at a time into a window, which
 * tokens point into by offset until the caller discards it.
 */
#ifndef TD_LEXER_H
#define TD_LEXER_H

#include "base/source.h"

typedef enum {
	TD_TOKEN_END,
	TD_TOKEN_WORD,
	TD_TOKEN_NAME,         /* "quoted" or U&"quoted" */
	TD_TOKEN_STRING,       /* a backslash is itself */
	TD_TOKEN_ESCAPED,      /* a backslash starts an escape */
	TD_TOKEN_OTHER_STRING, /* dollar-quoted, or U&'...' */
	TD_TOKEN_NUMBER,
	TD_TOKEN_SYMBOL,  /* one character */
	TD_TOKEN_COMMENT, /* from -- to before the newline */
	TD_TOKEN_COMMAND, /* from a backslash to before the newline */
} td_token_kind;

typedef struct {
	td_token_kind kind;
	size_t start, end;
	long line;
} td_token;

typedef struct {
	size_t offset;
	long line;
} td_position;

/* Set `source`, and `at.line` to 1; zero the rest. */
typedef struct {
	td_source *source;
	td_buf window;
	td_position at;         /* may be set back to any place in the window */
	bool backslash_strings; /* standard_conforming_strings is off */
	bool generated;         /* no merge has touched this text */
} td_lexer;

int td_lexer_next(td_lexer *lexer, td_token *token, tdata_error *err);
/* As td_lexer_next(), passing over comments and refusing backslash commands. */
int td_lexer_next_code(td_lexer *lexer, td_token *token, tdata_error *err);
/* The rest of the current line, as one token without its newline; or the end. */
int td_lexer_rest_of_line(td_lexer *lexer, td_token *token, tdata_error *err);
/* Frees room. Tokens and positions taken before are void. */
void td_lexer_discard(td_lexer *lexer);

bool td_is_conflict_marker(const char *line);
/* These fail with the file and `line`. */
int td_lexer_fail(const td_lexer *lexer, long line, tdata_error *err, const char *format, ...)
    TD_PRINTF(4, 5);
int td_lexer_cut_off(const td_lexer *lexer, long line, const char *inside, tdata_error *err);
int td_lexer_conflict(const td_lexer *lexer, long line, tdata_error *err);
int td_lexer_refuse_command(const td_lexer *lexer, const td_token *token, tdata_error *err);

#endif
