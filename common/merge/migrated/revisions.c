#include "merge/migrated/revisions.h"

#include <glob.h>

#include "base/file.h"
#include "base/source.h"
#include "base/text.h"

struct revision {
	const char *id;
	td_list parents;
};

/* What follows the = of the variable's assignment, which may have a type; or "". */
static const char *value_of(const char *script, const char *variable)
{
	for (const char *p = script; (p = strstr(p, variable)); p++) {
		const char *after = p + strlen(variable);

		after += strspn(after, " \t");
		if ((p == script || p[-1] == '\n') && (*after == ':' || *after == '=') &&
		    after[strcspn(after, "=\n")] == '=')
			return strchr(after, '=') + 1;
	}
	return "";
}

/* Adds the strings of a value, which goes on over lines while a bracket is open. */
static void read_strings(td_pool *pool, const char *p, td_list *strings)
{
	for (int open = 0; *p && (open > 0 || *p != '\n'); p++) {
		const char *end = *p == '"' || *p == '\'' ? strchr(p + 1, *p) : NULL;

		if (end) {
			td_list_add(pool, strings, td_pool_strndup(pool, p + 1, (size_t)(end - p - 1)));
			p = end;
		} else if (*p == '#') {
			p += strcspn(p, "\n") - 1;
		} else {
			open += (*p == '(' || *p == '[') - (*p == ')' || *p == ']');
		}
	}
}

static void read_script(td_revisions *revisions, const char *script)
{
	struct revision revision = {0};
	td_list ids = {0};

	read_strings(&revisions->pool, value_of(script, "revision"), &ids);
	if (ids.count != 1)
		return;
	revision.id = ids.items[0];
	read_strings(&revisions->pool, value_of(script, "down_revision"), &revision.parents);
	read_strings(&revisions->pool, value_of(script, "depends_on"), &revision.parents);
	TD_PUSH(&revisions->all, revision);
	td_list_add(&revisions->pool, &revisions->ids, revision.id);
}

int td_read_revisions(td_revisions *revisions, const td_config *config, tdata_error *err)
{
	td_buf pattern = {0}, script = {0};
	glob_t found = {0};
	tdata_error ignored;
	int status;

	if (!*config->migrations_path.path)
		return 0;
	td_add_glob(&pattern, config->root, config->migrations_path.name);
	td_buf_adds(&pattern, "/*.py");
	status = td_buf_check(&pattern, err);
	if (!status && !glob(pattern.data, 0, NULL, &found)) {
		for (size_t i = 0; i < found.gl_pathc; i++) {
			td_buf_reset(&script);
			if (!td_read_text(found.gl_pathv[i], "", &script, &ignored))
				read_script(revisions, td_buf_str(&script));
		}
	}
	globfree(&found);
	td_buf_free(&script);
	td_buf_free(&pattern);
	return status || td_buf_check(&revisions->all, err) ? -1 : td_pool_check(&revisions->pool, err);
}

void td_revisions_free(td_revisions *revisions)
{
	td_buf_free(&revisions->all);
	td_pool_free(&revisions->pool);
}

td_list td_parents_of(const td_revisions *revisions, const char *id)
{
	TD_EACH (const struct revision, revision, &revisions->all)
		if (!strcmp(revision->id, id))
			return revision->parents;
	return (td_list){0};
}

// NOLINTNEXTLINE(misc-no-recursion): once for each revision
static void add_ancestors(td_revisions *revisions, const char *id, td_list *seen,
                          td_list *ancestors)
{
	td_list parents = td_parents_of(revisions, id);

	for (size_t i = 0; i < parents.count && !revisions->pool.failed; i++) {
		if (td_list_has(seen, parents.items[i]))
			continue;
		td_list_add(&revisions->pool, seen, parents.items[i]);
		add_ancestors(revisions, parents.items[i], seen, ancestors);
		td_list_add(&revisions->pool, ancestors, parents.items[i]);
	}
}

td_list td_ancestors_of(td_revisions *revisions, const td_list *ids)
{
	td_list seen = {0}, ancestors = {0};

	for (size_t i = 0; i < ids->count; i++)
		add_ancestors(revisions, ids->items[i], &seen, &ancestors);
	return ancestors;
}

td_list td_heads_among(td_revisions *revisions, const td_list *ids)
{
	td_list ancestors = td_ancestors_of(revisions, ids), heads = {0};

	for (size_t i = 0; i < ids->count; i++)
		if (!td_list_has(&ancestors, ids->items[i]))
			td_list_add(&revisions->pool, &heads, ids->items[i]);
	return heads;
}
