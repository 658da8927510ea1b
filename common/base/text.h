/* Small string helpers. None depends on the locale. */
#ifndef TD_TEXT_H
#define TD_TEXT_H

#include <stdint.h>

#include "base/buf.h"

static inline bool td_is_space(char c)
{
	return c == ' ' || (c >= '\t' && c <= '\r');
}

static inline bool td_is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static inline char td_lower(char c)
{
	return (char)(c >= 'A' && c <= 'Z' ? c + ('a' - 'A') : c);
}

static inline bool td_is_alpha(char c)
{
	return td_lower(c) >= 'a' && td_lower(c) <= 'z';
}

static inline bool td_starts_with(const char *text, const char *prefix)
{
	return !strncmp(text, prefix, strlen(prefix));
}

static inline const char *td_plural(uint64_t count)
{
	return count == 1 ? "" : "s";
}

bool td_ends_with(const char *text, const char *suffix);
bool td_equal_nocase(const char *a, const char *b);
/* Is `word` in the NULL-terminated list, whatever its case? */
bool td_is_one_of(const char *word, const char *const *words);
/* The value of a hexadecimal digit, or -1. */
int td_hex_value(char c);
/* Reads a whole decimal number within the bounds. */
bool td_parse_long(const char *text, long min, long max, long *value);
/* Reads true, yes, on, 1 and their opposites. */
bool td_parse_bool(const char *text, bool *value);

void td_trim_end(td_buf *buf);
void td_add_utf8(td_buf *out, uint32_t code_point);
/* The length of the valid UTF-8 character at `text`, or 0. */
size_t td_utf8_length(const char *text, size_t available);
/* Appends one word that a POSIX shell reads back as `word`. */
void td_add_shell_word(td_buf *out, const char *word);

typedef struct {
	char text[32];
} td_short_text;

/* "812 B", "4.1 kB", "5.3 MB" */
td_short_text td_format_size(uint64_t bytes);

/* Finds the word that a misspelt one was meant to be. Set `word`, then offer candidates. */
typedef struct {
	const char *word;
	const char *best; /* NULL while nothing is close */
	size_t distance;
} td_suggestion;

void td_suggest(td_suggestion *suggestion, const char *candidate);
/* Makes the suggestion the hint of `err`; or if there is none, `otherwise`. Returns -1. */
int td_hint_at(tdata_error *err, const td_suggestion *suggestion, const char *otherwise);

#endif
