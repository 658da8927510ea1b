#include <sys/stat.h>
#include <unistd.h>

#include "base/system.h"
#include "base/text.h"
#include "git/internal.h"
#include "git/repo.h"

#define SHORT_ID 7

static bool has_hook(const td_repo *repo)
{
	static const char *const hooks[] = {"pre-commit", "prepare-commit-msg", "commit-msg",
	                                    "post-commit", "reference-transaction"};
	char path[PATH_MAX];
	tdata_error ignored;

	for (size_t i = 0; i < TD_COUNT(hooks); i++)
		if (td_path(path, &ignored, "%shooks/%s", git_repository_commondir(repo->library),
		            hooks[i]) ||
		    !access(path, X_OK))
			return true;
	return false;
}

static const char *setting_beyond_library(const td_repo *repo)
{
	static const char *const settings[] = {
	    "commit.gpgsign",  "core.hookspath",          "core.sparsecheckout",
	    "core.splitindex", "extensions.partialclone", "author.name",
	    "author.email",    "committer.name",          "committer.email"};
	const char *found = NULL, *value;
	git_config *config;

	if (git_repository_config_snapshot(&config, repo->library))
		return "its configuration";
	for (size_t i = 0; !found && i < TD_COUNT(settings); i++)
		if (!git_config_get_string(&value, config, settings[i]) && strcmp(value, "false") != 0)
			found = settings[i];
	git_config_free(config);
	return found;
}

/* What libgit2 would get wrong or pass over here, or NULL. */
static const char *needs_git(const td_repo *repo, const td_list *paths)
{
	static const char *const variables[] = {
	    "GIT_AUTHOR_NAME",       "GIT_AUTHOR_EMAIL",   "GIT_AUTHOR_DATE",  "GIT_COMMITTER_NAME",
	    "GIT_COMMITTER_EMAIL",   "GIT_COMMITTER_DATE", "GIT_INDEX_FILE",   "GIT_CONFIG_COUNT",
	    "GIT_CONFIG_PARAMETERS", "GIT_CONFIG_GLOBAL",  "GIT_CONFIG_SYSTEM"};
	int ignored;

	if (!repo->library)
		return "the repository's format or owner";
	if (git_repository_state(repo->library) != GIT_REPOSITORY_STATE_NONE)
		return "an operation in progress";
	if (git_repository_is_shallow(repo->library))
		return "a shallow clone";
	if (has_hook(repo))
		return "a hook";
	for (size_t i = 0; i < TD_COUNT(variables); i++)
		if (td_getenv(variables[i]))
			return variables[i];
	for (size_t i = 0; i < paths->count; i++)
		if (td_repo_is_filtered(repo, paths->items[i]) ||
		    git_ignore_path_is_ignored(&ignored, repo->library, paths->items[i]) || ignored)
			return "a filter or an ignore rule";
	return setting_beyond_library(repo);
}

static int commit_with_git(const td_repo *repo, const td_list *paths, const char *message,
                           td_buf *id, tdata_error *err)
{
	int differs;

	if (td_git_run(&repo->git, TD_ARGS("add", "--"), paths, NULL, err))
		return -1;
	differs =
	    td_git_run(&repo->git, TD_ARGS("diff", "--cached", "--quiet", "--"), paths, NULL, err);
	if (differs != 1)
		return differs ? -1 : 0;
	if (td_git_run(&repo->git, TD_ARGS("commit", "--quiet", "--only", "-m", message, "--"), paths,
	               NULL, err) ||
	    td_git_run(&repo->git, TD_ARGS("rev-parse", "--short", "HEAD"), NULL, id, err))
		return -1;
	td_trim_end(id);
	return 1;
}

struct making {
	git_signature *author;
	git_index *staged, *next;
	git_commit *parent;
	git_tree *parent_tree, *tree;
	git_buf message;
};

/*
 * git tells an edit in the second of the index's writing only by the index being no newer.
 * libgit2 counts nanoseconds, so its new index would hide one; a size of 0 makes git look.
 */
static int mark_racy_edits(git_repository *library, git_index *index)
{
	git_diff_options options = {.version = GIT_DIFF_OPTIONS_VERSION,
	                            .flags = GIT_DIFF_IGNORE_SUBMODULES};
	git_diff *edits = NULL;
	struct stat written;
	int status;

	if (stat(git_index_path(index), &written))
		return 0;
	status = git_diff_index_to_workdir(&edits, library, index, &options);
	for (size_t i = 0; !status && i < git_diff_num_deltas(edits); i++) {
		const git_index_entry *entry =
		    git_index_get_bypath(index, git_diff_get_delta(edits, i)->old_file.path, 0);

		if (entry && entry->file_size && entry->mtime.seconds >= written.st_mtime) {
			git_index_entry marked = *entry;

			marked.file_size = 0;
			status = git_index_add(index, &marked);
		}
	}
	git_diff_free(edits);
	return status;
}

/* The new tree is HEAD's with our files in it, whatever else the index holds. */
static int make_tree(git_repository *library, struct making *m, const td_list *paths)
{
	git_oid id;
	int status = git_reference_name_to_id(&id, library, "HEAD");

	if (git_index_new(&m->next) || (status && status != GIT_ENOTFOUND))
		return -1;
	if (!status && (git_commit_lookup(&m->parent, library, &id) ||
	                git_commit_tree(&m->parent_tree, m->parent) ||
	                git_index_read_tree(m->next, m->parent_tree)))
		return -1;
	for (size_t i = 0; i < paths->count; i++)
		if (git_index_add_bypath(m->staged, paths->items[i]) ||
		    git_index_add(m->next, git_index_get_bypath(m->staged, paths->items[i], 0)))
			return -1;
	if (git_index_write_tree_to(&id, m->next, library) || git_tree_lookup(&m->tree, library, &id))
		return -1;
	return mark_racy_edits(library, m->staged) ? -1 : git_index_write(m->staged);
}

static int commit_with_library(git_repository *library, struct making *m, const td_list *paths,
                               const char *message, td_buf *id, tdata_error *err)
{
	git_oid commit;

	if (make_tree(library, m, paths) || git_message_prettify(&m->message, message, 0, '#'))
		return td_repo_fail("stage the dump", err);
	if (m->parent && git_oid_equal(git_tree_id(m->tree), git_tree_id(m->parent_tree)))
		return 0;
	if (!m->message.size)
		return td_fail(err, "the commit message is empty");
	if (git_commit_create_v(&commit, library, "HEAD", m->author, m->author, NULL, m->message.ptr,
	                        m->tree, m->parent != NULL, m->parent))
		return td_repo_fail("commit", err);
	td_buf_add(id, git_oid_tostr_s(&commit), SHORT_ID);
	return 1;
}

int td_repo_commit(td_repo *repo, const td_list *paths, const char *message, td_buf *id,
                   tdata_error *err)
{
	char path[PATH_MAX];
	struct making m = {0};
	td_list relative = {0};
	td_pool pool = {0};
	const char *reason;
	int status = -1;

	for (size_t i = 0; i < paths->count; i++) {
		if (td_git_relative(&repo->git, paths->items[i], path, err))
			goto done;
		td_list_add(&pool, &relative, td_pool_strdup(&pool, path));
	}
	if (td_pool_check(&pool, err))
		goto done;
	reason = needs_git(repo, &relative);
	if (!reason && git_signature_default(&m.author, repo->library))
		reason = "the author's identity";
	if (!reason &&
	    (git_repository_index(&m.staged, repo->library) || git_index_has_conflicts(m.staged)))
		reason = "the index";
	if (reason) {
		td_debug(repo->log, "committing with git, because of %s", reason);
		status = commit_with_git(repo, &relative, message, id, err);
	} else {
		status = commit_with_library(repo->library, &m, &relative, message, id, err);
	}
done:
	git_buf_dispose(&m.message);
	git_tree_free(m.tree);
	git_tree_free(m.parent_tree);
	git_commit_free(m.parent);
	git_index_free(m.next);
	git_index_free(m.staged);
	git_signature_free(m.author);
	td_pool_free(&pool);
	return status;
}
