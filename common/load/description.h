/* What the top of schema.sql states of the database: its locale and settings. */
#ifndef TD_DESCRIPTION_H
#define TD_DESCRIPTION_H

#include "base/source.h"
#include "pg/properties.h"

/* Zero-initialize. */
typedef struct {
	td_pool pool;
	const char *locale_line; /* NULL if it states none */
	td_locale locale;
	td_buf settings; /* of td_setting */
} td_description;

static inline bool td_describes(const td_description *description)
{
	return description->locale_line || description->settings.len;
}

/* Takes the source over. */
int td_description_read(td_description *description, td_source *source, tdata_error *err);
void td_description_free(td_description *description);
/*
 * Adds to `record` where a loaded database is otherwise, and warns if its locale is. With `hides`,
 * settings that it has beyond those described are to stay out of its dumps.
 */
void td_description_compare(td_description *description, const td_properties *loaded, bool hides,
                            td_stand_ins *record, const td_log *log);

#endif
