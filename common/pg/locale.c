#include "pg/locale.h"

#include "base/text.h"
#include "format/format.h"
#include "format/quote.h"
#include "format/token.h"

#define AT(field) offsetof(td_locale, field)

/* The line is made of the options of CREATE DATABASE. */
static const struct option {
	const char *name, *token;
	size_t offset;
} options[] = {
    {"LC_COLLATE", "lc_collate", AT(collate)},
    {"LC_CTYPE", "lc_ctype", AT(ctype)},
    {"ICU_LOCALE", "icu_locale", AT(icu)},
    {"ICU_RULES", "icu_rules", AT(icu_rules)},
    {"BUILTIN_LOCALE", "builtin_locale", AT(builtin)},
};

static const char **value_of(const td_locale *locale, const struct option *option)
{
	return (const char **)(void *)((char *)locale + option->offset);
}

static void add_options(td_buf *out, const td_locale *locale)
{
	for (const struct option *option = options; option < options + TD_COUNT(options); option++) {
		if (**value_of(locale, option)) {
			td_buf_addf(out, " %s ", option->name);
			td_add_literal(out, *value_of(locale, option));
		}
	}
}

/* glibc takes en_US.utf8 and en_US.UTF-8 alike, and other systems only the second. */
static const char *portable_name(td_pool *pool, const char *name)
{
	static const char *const spellings[] = {".utf8", ".utf-8", NULL};
	const char *dot = strrchr(name, '.');

	if (dot && td_is_one_of(dot, spellings))
		return td_pool_printf(pool, "%.*s.UTF-8", (int)(dot - name), name);
	return strcmp(name, "POSIX") ? name : "C";
}

const char *td_locale_line(td_pool *pool, const td_locale *locale)
{
	td_locale portable = *locale;
	td_buf line = {0};
	const char *text;

	portable.collate = portable_name(pool, locale->collate);
	portable.ctype = portable_name(pool, locale->ctype);
	td_buf_add(&line, TD_LOCALE_LABEL, strlen(TD_LOCALE_LABEL) - 1);
	add_options(&line, &portable);
	text = td_pool_take(pool, &line);
	td_buf_free(&line);
	return text;
}

bool td_locale_parse(td_locale *locale, const char *text, td_pool *pool)
{
	td_buf array = {0};
	tdata_error ignored;
	td_tokens tokens;
	bool read = !td_tokenize(text, &array, &tokens, &ignored);

	*locale = (td_locale){"", "", "", "", ""};
	for (size_t i = 0; read && i < TD_COUNT(options); i++)
		if (td_tokens_accept(&tokens, options[i].token))
			read = (*value_of(locale, &options[i]) = td_tokens_string(&tokens, pool));
	read = read && tokens.next == tokens.end && *locale->collate && *locale->ctype &&
	       (*locale->icu ? !*locale->builtin : !*locale->icu_rules);
	td_buf_free(&array);
	return read;
}

void td_add_locale_options(td_buf *sql, const td_locale *locale, int server_major)
{
	add_options(sql, locale);
	if (*locale->icu || *locale->builtin || server_major >= 15)
		td_buf_addf(sql, " LOCALE_PROVIDER %s",
		            *locale->icu       ? "icu"
		            : *locale->builtin ? "builtin"
		                               : "libc");
}
