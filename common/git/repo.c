#include "git/repo.h"

#include <stdlib.h>

#include "base/system.h"
#include "git/internal.h"

int td_repo_fail(const char *doing, tdata_error *err)
{
	const git_error *cause = git_error_last();

	return td_fail(err, "cannot %s: %s", doing, cause ? cause->message : "libgit2 gave no reason");
}

td_repo *td_repo_open(const char *folder, const td_log *log, tdata_error *err)
{
	td_repo *repo = calloc(1, sizeof(*repo));
	bool redirected = td_getenv("GIT_DIR") || td_getenv("GIT_WORK_TREE");
	const char *top = NULL;

	if (!repo) {
		td_out_of_memory(err);
		return NULL;
	}
	repo->log = log;
	git_libgit2_init();
	if (!redirected &&
	    !git_repository_open_ext(&repo->library, folder, 0, td_getenv("GIT_CEILING_DIRECTORIES")))
		top = git_repository_workdir(repo->library);
	if (top ? td_path_resolve(repo->git.top, top, err) : td_git_open(&repo->git, folder, err)) {
		td_repo_close(repo);
		return NULL;
	}
	return repo;
}

void td_repo_close(td_repo *repo)
{
	if (!repo)
		return;
	git_repository_free(repo->library);
	git_libgit2_shutdown();
	free(repo);
}

bool td_repo_is_filtered(const td_repo *repo, const char *relative)
{
	static const char *const attributes[] = {"filter", "working-tree-encoding"};
	const char *value;

	for (size_t i = 0; i < TD_COUNT(attributes); i++)
		if (git_attr_get(&value, repo->library, 0, relative, attributes[i]) ||
		    git_attr_value(value) == GIT_ATTR_VALUE_STRING)
			return true;
	return false;
}

/* Returns -1, with no error, for git to have a try: it can fetch what a partial clone lacks. */
static int read_with_library(const td_repo *repo, const char *revision, const char *relative,
                             td_buf *out)
{
	git_object *named = NULL, *tree = NULL;
	git_tree_entry *entry = NULL;
	git_blob *blob = NULL;
	int found = -1, status;

	if (!git_revparse_single(&named, repo->library, revision) &&
	    !git_object_peel(&tree, named, GIT_OBJECT_TREE)) {
		status = git_tree_entry_bypath(&entry, (git_tree *)tree, relative);
		if (status == GIT_ENOTFOUND)
			found = 0;
		else if (!status && !git_blob_lookup(&blob, repo->library, git_tree_entry_id(entry)))
			found = 1;
	}
	if (found > 0)
		td_buf_add(out, git_blob_rawcontent(blob), (size_t)git_blob_rawsize(blob));
	git_blob_free(blob);
	git_tree_entry_free(entry);
	git_object_free(tree);
	git_object_free(named);
	return found;
}

int td_repo_read(td_repo *repo, const char *revision, const char *path, td_buf *out,
                 tdata_error *err)
{
	char relative[PATH_MAX];
	int found = -1;

	if (td_git_relative(&repo->git, path, relative, err))
		return -1;
	if (repo->library && !td_repo_is_filtered(repo, relative))
		found = read_with_library(repo, revision, relative, out);
	if (found < 0)
		found = td_git_read(&repo->git, revision, relative, out, err);
	return td_buf_check(out, err) ? -1 : found;
}
