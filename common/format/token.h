/* What tokens mean. `text` is what their offsets refer to. */
#ifndef TD_TOKEN_H
#define TD_TOKEN_H

#include "base/pool.h"
#include "format/lexer.h"

/* Is the token this symbol, or this word (given in lower case)? */
bool td_token_is(const char *text, const td_token *token, const char *spelling);

static inline bool td_token_is_symbol(const char *text, const td_token *token, char symbol)
{
	return token->kind == TD_TOKEN_SYMBOL && text[token->start] == symbol;
}

/* Appends the name that an identifier stands for. False if it is not one. */
bool td_token_add_name(td_buf *out, const char *text, const td_token *token);
/* Appends a string's value in COPY's text format. False if only the server can read it. */
bool td_token_add_copy_text(td_buf *out, const char *text, const td_token *token);

/* A cursor over a statement's tokens. A method that does not match leaves it in place. */
typedef struct {
	const char *text;
	const td_token *next, *end;
} td_tokens;

/* Passes over the space-separated words and symbols, if they are next. */
bool td_tokens_accept(td_tokens *tokens, const char *phrase);
/* Passes over everything up to and including the phrase, if it is there. */
bool td_tokens_find(td_tokens *tokens, const char *phrase);
/* These return NULL if the next token is of another kind. */
const char *td_tokens_name(td_tokens *tokens, td_pool *pool);
const char *td_tokens_string(td_tokens *tokens, td_pool *pool);
/* Reads [schema.]name; `schema` becomes NULL if there is none. */
bool td_tokens_qualified(td_tokens *tokens, td_pool *pool, const char **schema, const char **name);
/* Reads "(a, b)". */
bool td_tokens_names(td_tokens *tokens, td_pool *pool, td_list *names);

/* Appends the td_token of each piece of code in `text` to `array`, and points `tokens` at them. */
int td_tokenize(const char *text, td_buf *array, td_tokens *tokens, tdata_error *err);

#endif
