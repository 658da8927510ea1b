#include "load/description.h"

#include "base/text.h"
#include "format/format.h"
#include "format/quote.h"
#include "format/reader.h"

void td_description_free(td_description *description)
{
	td_pool_free(&description->pool);
	td_buf_free(&description->settings);
	*description = (td_description){0};
}

struct reading {
	td_description *description;
	const char *file;
	bool in_our_format;
};

static int refuse(const struct reading *reading, const td_item *item, const char *what,
                  const char *example, tdata_error *err)
{
	td_fail(err, "%s:%ld: cannot read the database's %s", reading->file, item->line, what);
	return td_hint(err, "Write it as tdata-format(5) says, such as: %s", example);
}

static bool is_utf8(const char *text)
{
	size_t left = strlen(text), len = 1;

	for (; left && (len = td_utf8_length(text, left)); left -= len)
		text += len;
	return len;
}

static int read_item(const td_item *item, void *context, tdata_error *err)
{
	struct reading *reading = context;
	td_description *description = reading->description;
	td_pool *pool = &description->pool;
	td_setting setting;
	const char *line;

	reading->in_our_format |= td_states_format(item);
	if (item->kind != TD_ITEM_COMMENT || !reading->in_our_format)
		return 0;
	line = td_pool_strndup(pool, item->text, item->len);
	if (td_starts_with(line, TD_LOCALE_LABEL)) {
		if (description->locale_line ||
		    !td_locale_parse(&description->locale, line + strlen(TD_LOCALE_LABEL), pool))
			return refuse(reading, item, "one locale",
			              TD_LOCALE_LABEL "LC_COLLATE 'C' LC_CTYPE 'C'", err);
		description->locale_line = td_locale_line(pool, &description->locale);
	} else if (td_starts_with(line, TD_SETTING_LABEL ":") ||
	           td_starts_with(line, TD_SETTING_LABEL " for")) {
		if (!td_setting_parse(&setting, line + strlen(TD_SETTING_LABEL), pool))
			return refuse(reading, item, "setting", TD_SETTING_LABEL ": timezone = 'UTC'", err);
		if (!is_utf8(line)) {
			td_fail(err, "%s:%ld: the setting is not UTF-8", reading->file, item->line);
			return td_hint(err, "Save the file as UTF-8.");
		}
		TD_PUSH(&description->settings, setting);
	}
	return 0;
}

int td_description_read(td_description *description, td_source *source, tdata_error *err)
{
	struct reading reading = {description, source ? td_source_name(source) : ""};

	td_description_free(description);
	if (td_read_items(source, read_item, &reading, NULL, err) ||
	    td_buf_check(&description->settings, err))
		return -1;
	return td_pool_check(&description->pool, err);
}

/* Servers from version 16 write ICU's names as language tags. */
static bool same_icu_name(const char *a, const char *b)
{
	while (*a && (td_lower(*a) == td_lower(*b) || (*a == '_' && *b == '-')))
		a++, b++;
	return *a == '@' || (!*a && !*b);
}

static void compare_locales(td_description *description, const td_properties *loaded,
                            td_stand_ins *record, const td_log *log)
{
	td_locale stated = description->locale;

	/* Even if they are equal, so that a dump goes on stating it. */
	td_stand_ins_add(record, description->locale_line, loaded->locale);
	if (same_icu_name(stated.icu, loaded->database.locale.icu))
		stated.icu = loaded->database.locale.icu;
	if (strcmp(td_locale_line(&description->pool, &stated), loaded->locale) != 0)
		td_warn(
		    log,
		    "the dump's locale is left out, so text may sort, compare and change case differently\n"
		    "The dump states: %s\nThis database has: %s",
		    description->locale_line + strlen(TD_LOCALE_LABEL),
		    loaded->locale + strlen(TD_LOCALE_LABEL));
}

void td_description_compare(td_description *description, const td_properties *loaded, bool hides,
                            td_stand_ins *record, const td_log *log)
{
	td_pool *pool = &description->pool;
	td_list stated = {0};

	if (description->locale_line)
		compare_locales(description, loaded, record, log);
	TD_EACH (const td_setting, setting, &description->settings) {
		const char *line = td_setting_line(pool, setting), *actual;
		td_setting own = *setting;

		if (!strcmp(own.role, td_identifier(pool, loaded->self)))
			own.role = TD_USUAL_OWNER;
		td_list_add(pool, &stated, td_setting_line(pool, &own));
		actual = td_same_setting(&loaded->settings, td_setting_line(pool, &own));
		if (strcmp(line, actual) != 0)
			td_stand_ins_add(record, line, actual);
	}
	for (size_t i = 0; hides && i < loaded->settings.count; i++)
		if (!*td_same_setting(&stated, loaded->settings.items[i]))
			td_stand_ins_add(record, "", loaded->settings.items[i]);
	record->pool.failed |= pool->failed;
}
