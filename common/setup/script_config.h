/* Reads plain settings from a config that is written in JavaScript or JSON, without running it. */
#ifndef TD_SCRIPT_CONFIG_H
#define TD_SCRIPT_CONFIG_H

#include "base/pool.h"

/* What follows the first `key` and its colon, outside comments; or NULL. */
const char *td_script_value(const char *text, const char *key);
/* The same among the keys of the object that `object` starts with. */
const char *td_script_member(const char *object, const char *key);
/* The string that `value` is, or NULL. `value` may be NULL. */
const char *td_script_string(td_pool *pool, const char *value);
/*
 * The folder that `value` names, or NULL: its strings joined as a path, up to any wildcard.
 * `own_folder` is the script's, for __dirname. `value` may be NULL.
 */
const char *td_script_folder(td_pool *pool, const char *value, const char *own_folder);

#endif
