#include "setup/script_config.h"

#include "base/text.h"

#define QUOTES "'\"`"

static bool is_quote(char c)
{
	return c && strchr(QUOTES, c);
}

static bool is_word_char(char c)
{
	return td_is_alpha(c) || td_is_digit(c) || c == '_' || c == '$';
}

/* Past one string, comment, word or other character. */
static const char *after_token(const char *text)
{
	const char *end = text + 1;

	if (td_starts_with(text, "//"))
		return text + strcspn(text, "\n");
	if (td_starts_with(text, "/*"))
		return (end = strstr(text + 2, "*/")) ? end + 2 : text + strlen(text);
	if (is_quote(*text)) {
		while (*end && *end != *text && (*end != '\n' || *text == '`'))
			end += *end == '\\' && end[1] ? 2 : 1;
		return end + (*end == *text);
	}
	while (is_word_char(*text) && is_word_char(*end))
		end++;
	return end;
}

static const char *after_space(const char *text)
{
	return text + strspn(text, " \t\r\n");
}

/* What follows the colon, if `text` starts with that key. */
static const char *after_key(const char *text, const char *key)
{
	const char *end = after_token(text);
	size_t quotes = is_quote(*text);

	if ((size_t)(end - text) != strlen(key) + 2 * quotes || !td_starts_with(text + quotes, key))
		return NULL;
	end = after_space(end);
	return *end == ':' ? after_space(end + 1) : NULL;
}

const char *td_script_value(const char *text, const char *key)
{
	const char *value = NULL;

	for (; *text && !value; text = after_token(text))
		value = after_key(text, key);
	return value;
}

const char *td_script_member(const char *object, const char *key)
{
	const char *value = NULL;

	for (int depth = 0; *object && !value; object = after_token(object)) {
		if (*object == '}' && --depth <= 0)
			break;
		depth += *object == '{';
		if (depth == 1)
			value = after_key(object, key);
	}
	return value;
}

const char *td_script_string(td_pool *pool, const char *value)
{
	if (!value || !is_quote(*value))
		return NULL;
	return td_pool_strndup(pool, value + 1, strcspn(value + 1, QUOTES "\n"));
}

static void add_path_part(td_buf *path, const char *part)
{
	if (path->len && *part != '/')
		td_buf_addc(path, '/');
	td_buf_adds(path, part);
}

/* Appends the strings of one value, or of the first in a list. Returns whether it is beside the
 * script. */
static bool join_strings(td_pool *pool, const char *value, td_buf *path)
{
	static const char dirname[] = "${__dirname}";
	bool beside = false;
	int depth = 0;

	for (; *value && (depth || !strchr(",]}", *value)); value = after_token(value)) {
		const char *part = td_script_string(pool, value);

		depth += (*value == '(') - (*value == ')');
		beside |= td_starts_with(value, "__dirname") || td_starts_with(value, "import.meta");
		if (part && td_starts_with(part, dirname)) {
			beside = true;
			part += strlen(dirname);
		}
		if (part)
			add_path_part(path, part);
	}
	return beside;
}

const char *td_script_folder(td_pool *pool, const char *value, const char *own_folder)
{
	td_buf joined = {0};
	bool beside = value && join_strings(pool, value, &joined);
	const char *path = td_pool_take(pool, &joined);
	size_t len = strcspn(path, "*{");

	td_buf_free(&joined);
	while (path[len] && len && path[len] != '/')
		len--;
	while (len && path[len - 1] == '/')
		len--;
	if (!len)
		return NULL;
	path = td_pool_strndup(pool, path, len);
	return beside ? td_pool_printf(pool, "%s/%s", own_folder, path + (*path == '/')) : path;
}
