#include "git/command.h"

#include <stdio.h>
#include <unistd.h>

#include "base/process.h"
#include "base/text.h"

int td_git_run(const td_git *git, const char *const *args, const td_list *paths, td_buf *output,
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
		    &(td_command){.argv = argv.items, .folder = git->top, .err = fileno(messages)},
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

int td_git_open(td_git *git, const char *folder, tdata_error *err)
{
	td_buf top = {0};
	int status = td_path(git->top, err, "%s", folder);

	if (!status)
		status = td_git_run(git, TD_ARGS("rev-parse", "--show-toplevel"), NULL, &top, err);
	if (top.len)
		td_buf_truncate(&top, top.len - 1);
	if (status) {
		td_at(err, "found no git repository that holds \"%s\"", folder);
		td_hint(err, "Create one with: git init");
	} else {
		status = td_path_resolve(git->top, td_buf_str(&top), err);
	}
	td_buf_free(&top);
	return status ? -1 : 0;
}

int td_git_ask(const td_git *git, const char *const *args, td_buf *out, tdata_error *err)
{
	int status = td_git_run(git, args, NULL, out, err);

	td_trim_end(out);
	return status;
}

int td_git_relative(const td_git *git, const char *path, char out[PATH_MAX], tdata_error *err)
{
	char real[PATH_MAX];
	const char *below;

	if (td_path_resolve(real, path, err))
		return -1;
	if (!(below = td_path_below(real, git->top)))
		return td_fail(err, "\"%s\" is outside the git repository \"%s\"", real, git->top);
	return td_path(out, err, "%s", below);
}

int td_git_read(const td_git *git, const char *revision, const char *relative, td_buf *out,
                tdata_error *err)
{
	td_buf tree = {0}, listing = {0};
	td_list path = {&relative, 1};
	td_pool pool = {0};
	int status = td_git_run(git,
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
		status = td_git_run(git, TD_ARGS("ls-tree", td_buf_str(&tree), "--"), &path, &listing, err);
	}
	if (!status && listing.len)
		status = td_git_run(git,
		                    TD_ARGS("cat-file", "--filters",
		                            td_pool_printf(&pool, "%s:%s", td_buf_str(&tree), relative)),
		                    NULL, out, err);
	status = status ? -1 : listing.len > 0;
	td_buf_free(&tree);
	td_buf_free(&listing);
	td_pool_free(&pool);
	return status;
}

/* libgit2 knows neither conditional includes in full nor the environment. */
int td_git_get_setting(const td_git *git, const char *name, td_buf *out, tdata_error *err)
{
	int status = td_git_ask(git, TD_ARGS("config", "--get", name), out, err);

	return status == 0 || status == 1 ? !status : -1;
}

int td_git_set_setting(const td_git *git, const char *name, const char *value, tdata_error *err)
{
	return td_git_run(git, TD_ARGS("config", "--local", name, value), NULL, NULL, err) ? -1 : 0;
}

int td_git_merge_attribute(const td_git *git, const char *path, td_buf *out, tdata_error *err)
{
	char relative[PATH_MAX];
	td_buf line = {0};
	int status = td_git_relative(git, path, relative, err) ||
	             td_git_ask(git, TD_ARGS("check-attr", "merge", "--", relative), &line, err);
	const char *space = strrchr(td_buf_str(&line), ' ');

	td_buf_adds(out, space ? space + 1 : "");
	td_buf_free(&line);
	return status ? -1 : 0;
}
