#include "format/token.h"

#include "base/text.h"
#include "format/quote.h"

static bool spelled(const char *text, const td_token *token, const char *spelling, size_t len)
{
	if ((token->kind != TD_TOKEN_WORD && token->kind != TD_TOKEN_SYMBOL) ||
	    token->end - token->start != len)
		return false;
	for (size_t i = 0; i < len; i++)
		if (td_lower(text[token->start + i]) != spelling[i])
			return false;
	return true;
}

bool td_token_is(const char *text, const td_token *token, const char *spelling)
{
	return spelled(text, token, spelling, strlen(spelling));
}

/* Reads up to `most` digits, and returns how many there were. */
static int read_digits(const char **p, int base, int most, uint32_t *value)
{
	int count = 0, digit;

	for (*value = 0; count < most && (digit = td_hex_value(**p)) >= 0 && digit < base; count++) {
		*value = *value * (uint32_t)base + (uint32_t)digit;
		++*p;
	}
	return count;
}

static bool is_scalar_value(uint32_t code_point)
{
	return code_point && code_point <= 0x10ffff && (code_point < 0xd800 || code_point > 0xdfff);
}

bool td_token_add_name(td_buf *out, const char *text, const td_token *token)
{
	const char *p = text + token->start, *end = text + token->end;
	bool unicode;
	uint32_t value;

	if (token->kind == TD_TOKEN_WORD) {
		for (; p < end; p++)
			td_buf_addc(out, td_lower(*p));
		return true;
	}
	if (token->kind != TD_TOKEN_NAME)
		return false;
	unicode = *p != '"';
	for (p += unicode ? 3 : 1, end--; p < end;) {
		char c = *p++;

		if (c == '"' || (unicode && c == '\\' && *p == '\\')) {
			p++;
		} else if (unicode && c == '\\') {
			if (read_digits(&p, 16, 4, &value) != 4 || !is_scalar_value(value))
				return false;
			td_add_utf8(out, value);
			continue;
		}
		td_buf_addc(out, c);
	}
	return true;
}

/* Translates the escape after a backslash. */
static bool add_escape(td_buf *out, const char **p)
{
	char letter = *(*p)++;
	uint32_t value = 0;

	if (strchr("bfnrt", letter)) {
		td_buf_addc(out, '\\');
		td_buf_addc(out, letter);
		return true;
	}
	if (letter >= '0' && letter <= '7') {
		--*p;
		read_digits(p, 8, 3, &value);
	} else if (letter != 'x' || !read_digits(p, 16, 2, &value)) {
		/* \u depends on the encodings, and \v on the server's version. */
		td_add_copy_byte(out, letter);
		return !strchr("uUv", letter);
	}
	/* In both syntaxes a byte given by number is in the server's encoding. */
	if (value >= 0x80)
		td_buf_addf(out, "\\x%02x", (unsigned)value & 0xff);
	else
		td_add_copy_byte(out, (char)value);
	return value != 0;
}

bool td_token_add_copy_text(td_buf *out, const char *text, const td_token *token)
{
	const char *p = text + token->start, *end = text + token->end - 1;

	if (token->kind != TD_TOKEN_STRING && token->kind != TD_TOKEN_ESCAPED)
		return false;
	for (p += *p == '\'' ? 1 : 2;;) {
		size_t run = strcspn(p, "'\\\b\f\n\r\t\v");
		char c = p[run];

		td_buf_add(out, p, run);
		p += run + 1;
		if (p > end)
			return true;
		if (c != '\\' || token->kind != TD_TOKEN_ESCAPED) {
			td_add_copy_byte(out, c);
			p += c == '\'';
		} else if (!add_escape(out, &p)) {
			return false;
		}
	}
}

bool td_tokens_accept(td_tokens *tokens, const char *phrase)
{
	const td_token *token = tokens->next;

	for (; *phrase; token++) {
		size_t len = strcspn(phrase, " ");

		if (token == tokens->end || !spelled(tokens->text, token, phrase, len))
			return false;
		phrase += len + (phrase[len] == ' ');
	}
	tokens->next = token;
	return true;
}

bool td_tokens_find(td_tokens *tokens, const char *phrase)
{
	for (td_tokens probe = *tokens; probe.next < probe.end; probe.next++) {
		if (td_tokens_accept(&probe, phrase)) {
			*tokens = probe;
			return true;
		}
	}
	return false;
}

static const char *take(td_tokens *tokens, td_pool *pool,
                        bool (*add)(td_buf *, const char *, const td_token *))
{
	const char *value = NULL;
	td_buf buf = {0};

	if (tokens->next < tokens->end && add(&buf, tokens->text, tokens->next)) {
		value = td_pool_take(pool, &buf);
		tokens->next++;
	}
	td_buf_free(&buf);
	return value;
}

const char *td_tokens_name(td_tokens *tokens, td_pool *pool)
{
	return take(tokens, pool, td_token_add_name);
}

static bool add_value(td_buf *out, const char *text, const td_token *token)
{
	td_buf copy = {0};
	bool readable = td_token_add_copy_text(&copy, text, token) && !copy.failed;

	for (const char *p = td_buf_str(&copy); readable && *p;) {
		static const char letters[] = "bfnrtv\\", bytes[] = "\b\f\n\r\t\v\\";
		uint32_t value = (unsigned char)*p++;

		if (value == '\\' && *p++ == 'x')
			read_digits(&p, 16, 2, &value);
		else if (value == '\\')
			value = (unsigned char)bytes[strcspn(letters, (char[]){p[-1], '\0'})];
		td_buf_addc(out, (char)value);
	}
	td_buf_free(&copy);
	return readable;
}

const char *td_tokens_string(td_tokens *tokens, td_pool *pool)
{
	return take(tokens, pool, add_value);
}

bool td_tokens_qualified(td_tokens *tokens, td_pool *pool, const char **schema, const char **name)
{
	td_tokens probe = *tokens;

	*schema = NULL;
	*name = td_tokens_name(&probe, pool);
	if (*name && td_tokens_accept(&probe, ".")) {
		*schema = *name;
		*name = td_tokens_name(&probe, pool);
	}
	if (*name)
		*tokens = probe;
	return *name;
}

bool td_tokens_names(td_tokens *tokens, td_pool *pool, td_list *names)
{
	td_tokens probe = *tokens;
	td_list found = {0};

	if (!td_tokens_accept(&probe, "("))
		return false;
	do {
		const char *name = td_tokens_name(&probe, pool);

		if (!name)
			return false;
		td_list_add(pool, &found, name);
	} while (td_tokens_accept(&probe, ","));
	if (!td_tokens_accept(&probe, ")"))
		return false;
	*tokens = probe;
	*names = found;
	return true;
}

int td_tokenize(const char *text, td_buf *array, td_tokens *tokens, tdata_error *err)
{
	td_lexer lexer = {.source = td_source_from_memory(text, strlen(text), "text", err)};
	int status = lexer.source ? 0 : -1;
	td_token token;

	td_buf_reserve(array, 0);
	while (!status && !(status = td_lexer_next_code(&lexer, &token, err)) &&
	       token.kind != TD_TOKEN_END)
		TD_PUSH(array, token);
	/* Offsets hold for `text` only if decoding left it as it was. */
	if (!status && strncmp(td_buf_str(&lexer.window), text, strlen(text)) != 0)
		status = td_fail(err, "unexpected bytes in \"%.100s\"", text);
	td_source_close(lexer.source);
	td_buf_free(&lexer.window);
	if (status || td_buf_check(array, err))
		return -1;
	*tokens = (td_tokens){text, TD_ITEMS(array, td_token),
	                      TD_ITEMS(array, td_token) + TD_LENGTH(array, td_token)};
	return 0;
}
