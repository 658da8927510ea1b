#include "base/text.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

bool td_ends_with(const char *text, const char *suffix)
{
	size_t len = strlen(text), suffix_len = strlen(suffix);

	return len >= suffix_len && !strcmp(text + len - suffix_len, suffix);
}

bool td_equal_nocase(const char *a, const char *b)
{
	for (; *a && td_lower(*a) == td_lower(*b); a++)
		b++;
	return *a == *b;
}

bool td_is_one_of(const char *word, const char *const *words)
{
	for (; *words; words++)
		if (td_equal_nocase(word, *words))
			return true;
	return false;
}

int td_hex_value(char c)
{
	if (td_is_digit(c))
		return c - '0';
	c = td_lower(c);
	return c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}

bool td_parse_long(const char *text, long min, long max, long *value)
{
	char *end;

	errno = 0;
	*value = strtol(text, &end, 10);
	return !errno && end != text && !*end && *value >= min && *value <= max;
}

bool td_parse_bool(const char *text, bool *value)
{
	static const char *const yes[] = {"true", "yes", "on", "1", NULL};
	static const char *const no[] = {"false", "no", "off", "0", NULL};

	*value = td_is_one_of(text, yes);
	return *value || td_is_one_of(text, no);
}

void td_add_utf8(td_buf *out, uint32_t code_point)
{
	static const unsigned char lead[] = {0x00, 0xc0, 0xe0, 0xf0};
	int more = (code_point >= 0x80) + (code_point >= 0x800) + (code_point >= 0x10000);

	td_buf_addc(out, (char)(lead[more] | code_point >> (6 * more)));
	while (more--)
		td_buf_addc(out, (char)(0x80 | (code_point >> (6 * more) & 0x3f)));
}

size_t td_utf8_length(const char *text, size_t available)
{
	static const uint32_t lowest[] = {0, 0, 0x80, 0x800, 0x10000};
	unsigned char lead = (unsigned char)text[0];
	size_t len = 1 + (size_t)(lead >= 0xc0) + (lead >= 0xe0) + (lead >= 0xf0);
	uint32_t code_point = lead & (0x7fU >> len);

	if (lead < 0x80)
		return 1;
	if (len == 1 || lead > 0xf4 || len > available)
		return 0;
	for (size_t i = 1; i < len; i++) {
		if (((unsigned char)text[i] & 0xc0) != 0x80)
			return 0;
		code_point = code_point << 6 | ((unsigned char)text[i] & 0x3f);
	}
	if (code_point < lowest[len] || code_point > 0x10ffff || code_point >> 11 == 0xd800 >> 11)
		return 0;
	return len;
}

void td_add_shell_word(td_buf *out, const char *word)
{
	bool plain = *word;

	for (const char *p = word; *p; p++)
		plain = plain && (td_is_alpha(*p) || td_is_digit(*p) || strchr("%+,-./:@_", *p));
	if (plain) {
		td_buf_adds(out, word);
		return;
	}
	td_buf_addc(out, '\'');
	for (; *word; word++) {
		if (*word == '\'')
			td_buf_adds(out, "'\\'");
		td_buf_addc(out, *word);
	}
	td_buf_addc(out, '\'');
}

td_short_text td_format_size(uint64_t bytes)
{
	static const char *const units[] = {"kB", "MB", "GB", "TB"};
	uint64_t tenths = (bytes + 50) / 100;
	td_short_text size;
	size_t unit = 0;

	for (; tenths >= 10000 && unit + 1 < TD_COUNT(units); unit++)
		tenths = (tenths + 500) / 1000;
	if (bytes < 1000)
		snprintf(size.text, sizeof(size.text), "%u B", (unsigned)bytes);
	else
		snprintf(size.text, sizeof(size.text), "%u.%u %s", (unsigned)(tenths / 10),
		         (unsigned)(tenths % 10), units[unit]);
	return size;
}

#define LONGEST_SUGGESTION 128

static size_t smaller(size_t a, size_t b)
{
	return a < b ? a : b;
}

/* Levenshtein distance, ignoring case. */
static size_t distance(const char *a, const char *b, size_t b_len)
{
	size_t row[LONGEST_SUGGESTION + 1];

	for (size_t j = 0; j <= b_len; j++)
		row[j] = j;
	for (; *a; a++) {
		size_t diagonal = row[0]++;

		for (size_t j = 1; j <= b_len; j++) {
			size_t replace = diagonal + (td_lower(*a) != td_lower(b[j - 1]));

			diagonal = row[j];
			row[j] = smaller(replace, smaller(row[j], row[j - 1]) + 1);
		}
	}
	return row[b_len];
}

void td_suggest(td_suggestion *suggestion, const char *candidate)
{
	size_t len = strlen(candidate), word_len = strlen(suggestion->word), edits;

	if (len > LONGEST_SUGGESTION || word_len > LONGEST_SUGGESTION)
		return;
	edits = distance(suggestion->word, candidate, len);
	if (edits > 2 + len / 6 && (word_len < 4 || !strstr(candidate, suggestion->word)))
		return;
	if (!suggestion->best || edits < suggestion->distance) {
		suggestion->best = candidate;
		suggestion->distance = edits;
	}
}

int td_hint_at(tdata_error *err, const td_suggestion *suggestion, const char *otherwise)
{
	return suggestion->best ? td_hint(err, "Did you mean \"%s\"?", suggestion->best)
	                        : td_hint(err, "%s", otherwise);
}

void td_trim_end(td_buf *buf)
{
	while (buf->len && td_is_space(buf->data[buf->len - 1]))
		td_buf_truncate(buf, buf->len - 1);
}
