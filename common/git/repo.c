#include "git/repo.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/process.h"
#include "base/system.h"
#include "base/text.h"
#include "git/internal.h"

int td_repo_fail(const char *doing, tdata_error *err)
{
	const git_error *cause = git_error_last();

	return td_fail(err, "cannot %s: %s", doing, cause ? cause->message : "libgit2 gave no reason");
}

int td_repo_git(const td_repo *repo, const char *const *args, const td_list *paths, td_buf *output,
                tdata_error *err)
{
	char said[sizeof(err->detail)] = "";
	FILE *messages = tmpfile();
	const char *verb = args[0];
	td_buf ignored = {0};
	td_pool pool = {0};
	td_list argv = {0};
	int status = -1;

	td_list_add(&pool, &argv, "git");
	while (*args)
		td_list_add(&pool, &argv, *args++);
	for (size_t i = 0; paths && i < paths->count; i++)
		td_list_add(&pool, &argv, td_pool_printf(&pool, ":(literal)%s", paths->items[i]));
	if (!messages)
		td_fail_errno(err, "cannot create a temporary file");
	else if (!td_pool_check(&pool, err))
		status = td_capture(
		    &(td_command){.argv = argv.items, .folder = repo->top, .err = fileno(messages)},
		    output ? output : &ignored, err);
	if (status > 0) {
		td_fail(err, "git %s failed with status %d", verb, status);
		td_detail(err, "%s",
		          pread(fileno(messages), said, sizeof(said) - 1, 0) > 0 ? said
		                                                                 : td_buf_str(&ignored));
	}
	if (messages)
		fclose(messages);
	td_buf_free(&ignored);
	td_pool_free(&pool);
	return status;
}

static int find_top_with_git(td_repo *repo, const char *folder, tdata_error *err)
{
	td_buf top = {0};
	int status = td_path(repo->top, err, "%s", folder);

	if (!status)
		status = td_repo_git(repo, TD_ARGS("rev-parse", "--show-toplevel"), NULL, &top, err);
	if (top.len)
		td_buf_truncate(&top, top.len - 1);
	if (status) {
		td_at(err, "found no git repository that holds \"%s\"", folder);
		td_hint(err, "Create one with: git init");
	} else {
		status = td_path_resolve(repo->top, td_buf_str(&top), err);
	}
	td_buf_free(&top);
	return status ? -1 : 0;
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
	if (top ? td_path_resolve(repo->top, top, err) : find_top_with_git(repo, folder, err)) {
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

int td_repo_relative(const td_repo *repo, const char *path, char out[PATH_MAX], tdata_error *err)
{
	char real[PATH_MAX];
	const char *below;

	if (td_path_resolve(real, path, err))
		return -1;
	if (!(below = td_path_below(real, repo->top)))
		return td_fail(err, "\"%s\" is outside the git repository \"%s\"", real, repo->top);
	return td_path(out, err, "%s", below);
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

static int read_with_git(const td_repo *repo, const char *revision, const char *relative,
                         td_buf *out, tdata_error *err)
{
	td_buf tree = {0}, listing = {0};
	td_list path = {&relative, 1};
	td_pool pool = {0};
	int status = td_repo_git(repo,
	                         TD_ARGS("rev-parse", "--verify", "--quiet", "--end-of-options",
	                                 td_pool_printf(&pool, "%s^{tree}", revision)),
	                         NULL, &tree, err);

	td_trim_end(&tree);
	if (status == 1 && !strcmp(revision, "HEAD")) {
		status = 0; /* no commit yet */
	} else if (status == 1) {
		td_fail(err, "the git repository has no revision \"%s\"", revision);
		td_hint(err, "In a shallow clone, fetch it first.");
	} else if (!status) {
		status =
		    td_repo_git(repo, TD_ARGS("ls-tree", td_buf_str(&tree), "--"), &path, &listing, err);
	}
	if (!status && listing.len)
		status = td_repo_git(repo,
		                     TD_ARGS("cat-file", "--filters",
		                             td_pool_printf(&pool, "%s:%s", td_buf_str(&tree), relative)),
		                     NULL, out, err);
	status = status ? -1 : listing.len > 0;
	td_buf_free(&tree);
	td_buf_free(&listing);
	td_pool_free(&pool);
	return status;
}

int td_repo_read(td_repo *repo, const char *revision, const char *path, td_buf *out,
                 tdata_error *err)
{
	char relative[PATH_MAX];
	int found = -1;

	if (td_repo_relative(repo, path, relative, err))
		return -1;
	if (repo->library && !td_repo_is_filtered(repo, relative))
		found = read_with_library(repo, revision, relative, out);
	if (found < 0)
		found = read_with_git(repo, revision, relative, out, err);
	return td_buf_check(out, err) ? -1 : found;
}
