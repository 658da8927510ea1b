#include "team/unseen_merges.h"

#include <stdlib.h>
#include <unistd.h>

#include "base/system.h"
#include "project/sync_state.h"

static size_t parent_count(const td_change *change)
{
	size_t count = 1;

	for (const char *at = change->parents; *at; at++)
		count += *at == ' ';
	return count;
}

/* Did the commit bring this content, rather than take it from one of its parents? */
static bool introduces(const td_buf *changes, const td_change *change)
{
	size_t differing = 0;

	TD_EACH (const td_change, other, changes)
		differing += other->kind == change->kind && !strcmp(other->commit, change->commit);
	return differing >= parent_count(change);
}

/* The commits that brought one of the two data files as it is now. */
struct origins {
	const td_change *apart; /* the oldest that had another version of the other file */
	td_version version;     /* of that */
	const td_change *oldest;
	long together; /* the time of the oldest that had both as they are now */
};

static void find_origins(td_versions *versions, const td_version *now, td_file_kind kind,
                         struct origins *origins)
{
	const td_buf *changes = td_recent_changes(versions);
	td_file_kind other = TD_NON_TEST_FILE + TD_DATA_FILE - kind;
	tdata_error ignored;
	td_version version;

	*origins = (struct origins){.together = LONG_MAX};
	TD_EACH (const td_change, change, changes) {
		if (change->kind != kind || strcmp(change->after, now->blobs[kind]) != 0 ||
		    !introduces(changes, change) ||
		    td_find_version(versions, change->commit, &version, &ignored))
			continue;
		if (!origins->oldest || change->time <= origins->oldest->time)
			origins->oldest = change;
		if (!strcmp(version.blobs[other], now->blobs[other])) {
			origins->together = change->time < origins->together ? change->time : origins->together;
		} else if (!origins->apart || change->time <= origins->apart->time) {
			origins->apart = change;
			origins->version = version;
		}
	}
}

static bool is_behind(td_versions *versions, const td_version *version, const td_migrations *now)
{
	td_migrations then = {0};
	tdata_error ignored;
	bool behind = !td_read_version_migrations(versions, version, &then, &ignored) &&
	              then.hashes.len && !td_same_migrations(&then, now) && td_leads_to(&then, now);

	td_migrations_free(&then);
	return behind;
}

/* One side changed only the rows, and the other only the rest, so the base is what each left alone.
 */
static bool name_crossing(td_versions *versions, const td_version *rows, const td_version *migrated,
                          const char *names[TD_SIDES])
{
	td_version base = *rows;

	base.blobs[TD_DATA_FILE] = migrated->blobs[TD_DATA_FILE];
	td_name_by_blobs(versions, &base);
	names[TD_BASE] = base.name;
	names[TD_OURS] = migrated->name;
	names[TD_THEIRS] = rows->name;
	return true;
}

/*
 * tdata writes the two files together. If each was first committed beside another version of
 * the other, it is git that has put them together; be it in a merge, a squash, a pick or a rebase.
 */
static bool find_crossed_files(td_versions *versions, const td_version *now,
                               const struct origins *data, const td_migrations *migrations,
                               const char *names[TD_SIDES])
{
	struct origins books;
	long together;

	if (!data->apart)
		return false;
	find_origins(versions, now, TD_NON_TEST_FILE, &books);
	together = data->together < books.together ? data->together : books.together;
	return books.apart && books.apart->time <= together && data->apart->time <= together &&
	       is_behind(versions, &data->version, migrations) &&
	       name_crossing(versions, &data->version, &books.version, names);
}

/* With `store`, git gets the blob too, for a later refresh to read. */
static const char *hash_kept(td_versions *versions, td_file_kind kind, bool store)
{
	const char *as = td_pool_printf(&versions->pool, "--path=%s", versions->paths.items[kind]), *id;
	char path[PATH_MAX];
	tdata_error ignored;

	if (td_sync_kept_path(path, versions->config->root, kind, &ignored))
		return "";
	id = td_versions_ask(versions, store ? TD_ARGS("hash-object", "-w", as, "--", path)
	                                     : TD_ARGS("hash-object", as, "--", path));
	return id ? id : "";
}

/* A pull, or a stash popped after one, may bring migrations to a data file that is dumped and not
 * committed. */
static bool find_uncommitted_rows(td_versions *versions, const td_version *now,
                                  const td_migrations *migrations, const char *names[TD_SIDES])
{
	const char *non_test = hash_kept(versions, TD_NON_TEST_FILE, false);
	struct origins books;
	td_version dumped;

	if (!strcmp(non_test, now->blobs[TD_NON_TEST_FILE]) ||
	    strcmp(hash_kept(versions, TD_DATA_FILE, false), now->blobs[TD_DATA_FILE]) != 0)
		return false;
	find_origins(versions, now, TD_NON_TEST_FILE, &books);
	if (!books.apart || books.together != LONG_MAX)
		return false;
	for (td_file_kind kind = 0; kind < TD_FILE_COUNT; kind++)
		dumped.blobs[kind] = hash_kept(versions, kind, true);
	td_name_by_blobs(versions, &dumped);
	return is_behind(versions, &dumped, migrations) &&
	       name_crossing(versions, &dumped, &books.version, names);
}

static bool write_temporary(td_versions *versions, const td_version *version, char path[PATH_MAX])
{
	const char *folder = td_getenv("TMPDIR");
	tdata_error ignored;
	td_buf text = {0};
	int fd =
	    td_path(path, &ignored, "%s/tdata-XXXXXX", folder ? folder : "/tmp") ? -1 : mkstemp(path);
	bool written = fd >= 0 && !td_read_blob(versions, version, TD_DATA_FILE, &text, &ignored) &&
	               !td_write_all(fd, text.data, text.len);

	if (fd >= 0)
		close(fd);
	else
		path[0] = '\0';
	td_buf_free(&text);
	return written;
}

static bool is_text_merge(td_versions *versions, const td_version sides[TD_SIDES],
                          const td_version *result)
{
	char paths[TD_SIDES][PATH_MAX] = {""};
	td_buf merged = {0}, actual = {0};
	tdata_error ignored;
	bool same = true;

	for (int side = 0; same && side < TD_SIDES; side++)
		same = write_temporary(versions, &sides[side], paths[side]);
	same =
	    same &&
	    !td_git_run(&versions->git,
	                TD_ARGS("merge-file", "-p", paths[TD_OURS], paths[TD_BASE], paths[TD_THEIRS]),
	                NULL, &merged, &ignored) &&
	    !td_read_blob(versions, result, TD_DATA_FILE, &actual, &ignored) &&
	    td_buf_equal(&merged, &actual);
	for (int side = 0; side < TD_SIDES; side++)
		if (paths[side][0])
			unlink(paths[side]);
	td_buf_free(&merged);
	td_buf_free(&actual);
	return same;
}

/* A merge commit whose data file is just what git makes of its parents' lines. */
static bool find_text_merge(td_versions *versions, const td_version *now, const td_change *origin,
                            const td_migrations *migrations, const char *names[TD_SIDES])
{
	td_version sides[TD_SIDES];
	tdata_error ignored;

	if (!origin || parent_count(origin) != 2)
		return false;
	names[TD_OURS] =
	    td_pool_strndup(&versions->pool, origin->parents, strcspn(origin->parents, " "));
	names[TD_THEIRS] = strchr(origin->parents, ' ') + 1;
	if (!(names[TD_BASE] =
	          td_versions_ask(versions, TD_ARGS("merge-base", names[TD_OURS], names[TD_THEIRS]))))
		return false;
	for (int side = 0; side < TD_SIDES; side++)
		if (td_find_version(versions, names[side], &sides[side], &ignored))
			return false;
	return strcmp(sides[TD_OURS].blobs[TD_NON_TEST_FILE],
	              sides[TD_THEIRS].blobs[TD_NON_TEST_FILE]) != 0 &&
	       (is_behind(versions, &sides[TD_OURS], migrations) ||
	        is_behind(versions, &sides[TD_THEIRS], migrations)) &&
	       is_text_merge(versions, sides, now);
}

static bool hash_work_tree(td_versions *versions, td_version *version)
{
	const char *const *paths = versions->paths.items;
	const char *ids = td_versions_ask(
	    versions, TD_ARGS("hash-object", "--", paths[TD_NON_TEST_FILE], paths[TD_DATA_FILE]));

	if (!ids || !strchr(ids, '\n'))
		return false;
	*version = (td_version){
	    "", {"", td_pool_strndup(&versions->pool, ids, strcspn(ids, "\n")), strchr(ids, '\n') + 1}};
	return true;
}

bool td_find_unseen_merge(td_versions *versions, const td_files *files, const td_version *version,
                          const char *names[TD_SIDES])
{
	td_migrations migrations = {0};
	struct origins data;
	tdata_error ignored;
	td_version here;
	bool found = !td_read_files_migrations(files, &migrations, &ignored) && migrations.hashes.len &&
	             (version || hash_work_tree(versions, &here));

	if (found) {
		version = version ? version : &here;
		find_origins(versions, version, TD_DATA_FILE, &data);
		found = find_crossed_files(versions, version, &data, &migrations, names) ||
		        find_text_merge(versions, version, data.oldest, &migrations, names) ||
		        (version == &here && !data.apart &&
		         find_uncommitted_rows(versions, version, &migrations, names));
	}
	td_migrations_free(&migrations);
	return found;
}
