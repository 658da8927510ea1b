#include "team/incoming.h"

#include <unistd.h>

#include "base/text.h"

#ifdef __APPLE__
extern char **environ;
#endif

struct search {
	td_versions *versions;
	td_file_kind kind;
	const char *blobs[TD_SIDES];
	const char **names;
};

static bool hash_files(struct search *search, const char *const paths[TD_SIDES])
{
	char here[PATH_MAX], full[TD_SIDES][PATH_MAX];
	tdata_error ignored;
	const char *ids;

	for (int side = 0; side < TD_SIDES; side++)
		if (!getcwd(here, sizeof(here)) || td_path_from(full[side], here, paths[side], &ignored))
			return false;
	ids = td_versions_ask(search->versions,
	                      TD_ARGS("hash-object", "--no-filters", "--", full[0], full[1], full[2]));
	for (int side = 0; ids && side < TD_SIDES; side++, ids += *ids == '\n') {
		size_t len = strcspn(ids, "\n");

		/* An empty base is how git says that both sides added the file. */
		search->blobs[side] =
		    td_file_size(paths[side]) ? td_pool_strndup(&search->versions->pool, ids, len) : "";
		ids += len;
	}
	return ids;
}

static bool has_file_of(const struct search *search, const char *commit, int side)
{
	tdata_error ignored;
	td_version version;

	return commit && !td_find_version(search->versions, commit, &version, &ignored) &&
	       !strcmp(version.blobs[search->kind], search->blobs[side]);
}

const char *td_find_bases(td_versions *versions, const char *ours, const char *theirs)
{
	const char *lines = td_versions_ask(versions, TD_ARGS("merge-base", "--all", ours, theirs)),
	           *bases = "";

	for (size_t len; lines && *lines; lines += len + (lines[len] == '\n')) {
		len = strcspn(lines, "\n");
		bases =
		    td_pool_printf(&versions->pool, "%.*s%s%s", (int)len, lines, *bases ? "+" : "", bases);
	}
	return *bases ? bases : NULL;
}

/* The index may be ahead of HEAD, as after "git cherry-pick --no-commit". */
static const char *find_ours(const struct search *search)
{
	td_versions *versions = search->versions;
	const char *head = td_versions_ask(versions, TD_ARGS("rev-parse", "--verify", "HEAD"));
	td_version staged = {"", {"", "", ""}};
	tdata_error ignored;

	if (has_file_of(search, head, TD_OURS) &&
	    td_git_run(&versions->git, TD_ARGS("diff-index", "--cached", "--quiet", "HEAD", "--"),
	               &versions->paths, NULL, &ignored) != 1)
		return head;
	for (td_file_kind kind = 0; kind < TD_FILE_COUNT; kind++) {
		const char *blob = td_versions_ask(
		    versions,
		    TD_ARGS("rev-parse", "--verify", "--quiet",
		            td_pool_printf(&versions->pool, ":0:%s", versions->paths.items[kind])));

		staged.blobs[kind] = blob ? blob : "";
	}
	td_name_by_blobs(versions, &staged);
	return strcmp(staged.blobs[search->kind], search->blobs[TD_OURS]) ? NULL : staged.name;
}

/* "git merge" names each head that it merges in a variable. */
static const char *find_merged_head(td_pool *pool)
{
	static const char prefix[] = "GITHEAD_";
	const char *head = NULL;
	int heads = 0;

	for (char **entry = environ; *entry; entry++)
		if (td_starts_with(*entry, prefix) && !heads++)
			head = td_pool_strndup(pool, *entry + strlen(prefix),
			                       strspn(*entry + strlen(prefix), "0123456789abcdef"));
	return heads == 1 ? head : NULL;
}

static bool is_merge_of(const struct search *search, const char *ours, const char *theirs,
                        const char *bases)
{
	search->names[TD_BASE] = bases;
	search->names[TD_OURS] = ours;
	search->names[TD_THEIRS] = theirs;
	return bases && has_file_of(search, ours, TD_OURS) && has_file_of(search, theirs, TD_THEIRS) &&
	       (strchr(bases, '+') || has_file_of(search, bases, TD_BASE));
}

static bool find_merge(const struct search *search, td_incoming *incoming)
{
	td_versions *versions = search->versions;
	const char *theirs = find_merged_head(&versions->pool);
	const char *head =
	    theirs ? td_versions_ask(versions, TD_ARGS("rev-parse", "--verify", "HEAD")) : NULL;
	const char *bases = head ? td_find_bases(versions, head, theirs) : NULL, *first, *second;

	if (is_merge_of(search, head, theirs, bases))
		return true;
	if (!bases || !(second = strchr(bases, '+')))
		return false;
	incoming->makes_base = true;
	first = td_pool_strndup(&versions->pool, bases, (size_t)(second++ - bases));
	second = td_pool_strndup(&versions->pool, second, strcspn(second, "+"));
	bases = td_find_bases(versions, first, second);
	return is_merge_of(search, first, second, bases) || is_merge_of(search, second, first, bases);
}

/* A rebase lists the commit that it is picking last among those done. */
static bool find_rebased(const struct search *search)
{
	td_versions *versions = search->versions;
	const char *name = td_versions_ask(versions,
	                                   TD_ARGS("rev-parse", "--git-path", "rebase-merge/done")),
	           *line = NULL, *commit;
	char path[PATH_MAX];
	tdata_error ignored;
	td_buf done = {0};

	if (name && !td_path_from(path, versions->git.top, name, &ignored) &&
	    td_read_file(path, &done, &ignored) > 0) {
		td_trim_end(&done);
		line = strrchr(td_buf_str(&done), '\n');
		line = strchr(line ? line : td_buf_str(&done), ' ');
	}
	commit = line ? td_pool_strndup(&versions->pool, line + 1, strspn(line + 1, "0123456789abcdef"))
	              : "";
	td_buf_free(&done);
	if (!*commit || !has_file_of(search, commit, TD_THEIRS))
		return false;
	search->names[TD_THEIRS] = td_versions_ask(versions, TD_ARGS("rev-parse", "--verify", commit));
	search->names[TD_BASE] = td_versions_ask(
	    versions, TD_ARGS("rev-parse", "--verify", td_pool_printf(&versions->pool, "%s^", commit)));
	return search->names[TD_THEIRS] && has_file_of(search, search->names[TD_BASE], TD_BASE);
}

/* A pick or a stash is a commit that made this very change, and a revert one that made its
 * opposite. */
static bool find_among(const struct search *search, const td_buf *changes)
{
	for (int child = TD_THEIRS; child >= TD_BASE; child -= TD_THEIRS) {
		int parent = TD_THEIRS - child;

		TD_EACH (const td_change, change, changes) {
			if (change->kind != search->kind || strcmp(change->after, search->blobs[child]) != 0 ||
			    strcmp(change->before, search->blobs[parent]) != 0)
				continue;
			search->names[child] = change->commit;
			for (const char *at = change->parents; *at; at += *at == ' ') {
				search->names[parent] =
				    td_pool_strndup(&search->versions->pool, at, strcspn(at, " "));
				if (has_file_of(search, search->names[parent], parent))
					return true;
				at += strcspn(at, " ");
			}
		}
	}
	return false;
}

static bool find_picked(const struct search *search)
{
	const char *args[] = {
	    "--all", "--reflog",
	    td_pool_printf(&search->versions->pool, "--find-object=%s", search->blobs[TD_THEIRS])};
	tdata_error ignored;
	td_buf older = {0};
	bool found =
	    find_among(search, td_recent_changes(search->versions)) ||
	    (!td_log_changes(search->versions, &(td_list){args, TD_COUNT(args)}, &older, &ignored) &&
	     find_among(search, &older));

	td_buf_free(&older);
	return found;
}

bool td_find_incoming(td_versions *versions, td_file_kind kind, const char *const paths[TD_SIDES],
                      td_incoming *incoming)
{
	struct search search = {versions, kind, .names = incoming->names};

	if (!hash_files(&search, paths))
		return false;
	if (find_merge(&search, incoming))
		return true;
	return !incoming->makes_base && (incoming->names[TD_OURS] = find_ours(&search)) &&
	       (find_rebased(&search) || find_picked(&search));
}
