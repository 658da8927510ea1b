/* Keeps what nobody changed in schema.sql as the file spells it, whichever server dumps. */
#ifndef TD_KEPT_SPELLING_H
#define TD_KEPT_SPELLING_H

#include "pg/properties.h"
#include "project/project.h"

/* Did tdump write it, and is it still laid out as one of its files? */
bool td_is_worth_keeping(const td_buf *file);
/*
 * Respells `fresh`, a dump of the database with `properties` on the target's server. That takes
 * scratch databases, and where the role can have none, `fresh` stays as it is.
 */
void td_keep_spelling(td_buf *fresh, const td_buf *file, const td_properties *properties,
                      const td_project *project, const td_target *target);

#endif
