#include "merge/migrated/draws.h"

#include "base/text.h"

#define UUID "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx"
#define DATE "0000-00-00"

static bool starts_with_shape(td_span text, const char *shape)
{
	for (size_t i = 0; shape[i]; i++)
		if (i == text.len || (shape[i] == 'x'   ? td_hex_value(text.text[i]) < 0
		                      : shape[i] == '0' ? !td_is_digit(text.text[i])
		                                        : text.text[i] != shape[i]))
			return false;
	return true;
}

static bool is_in_word(char c)
{
	return td_is_alpha(c) || td_is_digit(c) || c == '.' || c & 0x80;
}

/* Takes the next UUID, time, word or number off `rest`; no text at the end. */
static td_span next_part(td_span *rest)
{
	td_span part;

	while (rest->len && !is_in_word(*rest->text))
		rest->text++, rest->len--;
	part = (td_span){rest->len ? rest->text : NULL};
	if (starts_with_shape(*rest, UUID)) {
		part.len = strlen(UUID);
	} else if (starts_with_shape(*rest, DATE)) {
		while (part.len < rest->len &&
		       (td_is_digit(rest->text[part.len]) || strchr("-:.+ T", rest->text[part.len])))
			part.len++;
	} else {
		while (part.len < rest->len && is_in_word(rest->text[part.len]))
			part.len++;
	}
	rest->text += part.len, rest->len -= part.len;
	return part;
}

static int compare_times(td_span a, td_span b)
{
	int order = memcmp(a.text, b.text, a.len < b.len ? a.len : b.len);

	return order ? order : (a.len > b.len) - (a.len < b.len);
}

static bool has_fixed_part(td_draws draws)
{
	for (td_span first; (first = next_part(&draws.first)).text;)
		if (td_same(first, next_part(&draws.second)))
			return true;
	return false;
}

bool td_is_like_draws(td_draws draws, td_span cell, bool meanwhile)
{
	if (td_is_null(draws.first) || td_is_null(draws.second))
		return true;
	if (td_is_null(cell))
		return false;
	/* A token such as base64 has no set number of parts. */
	if (!has_fixed_part(draws) && !td_is_pure_draw(draws.first))
		return draws.first.len != draws.second.len || cell.len == draws.first.len ||
		       cell.text[0] != '\'';
	for (;;) {
		td_span first = next_part(&draws.first), second = next_part(&draws.second),
		        part = next_part(&cell);

		if (!first.text || !second.text || !part.text)
			return !first.text && !part.text;
		if (td_same(first, second)
		        ? !td_same(first, part)
		        : meanwhile && starts_with_shape(first, DATE) &&
		              (compare_times(part, first) < 0 || compare_times(part, second) > 0))
			return false;
	}
}

bool td_is_pure_draw(td_span cell)
{
	cell = td_unquoted(cell);
	return starts_with_shape(cell, DATE) ||
	       (cell.len == strlen(UUID) && starts_with_shape(cell, UUID));
}
