/* What a merge driver needs from git. */
#include <unistd.h>

#include "base/text.h"
#include "git/internal.h"
#include "git/repo.h"

#ifdef __APPLE__
extern char **environ;
#endif

/* Runs git for one line of output. Returns its exit status. */
static int ask_git(td_repo *repo, const char *const *args, td_buf *out, tdata_error *err)
{
	int status = td_repo_git(repo, args, NULL, out, err);

	td_trim_end(out);
	return status;
}

/* Through git, as libgit2 knows neither conditional includes in full nor the environment. */
int td_repo_get_setting(td_repo *repo, const char *name, td_buf *out, tdata_error *err)
{
	int status = ask_git(repo, TD_ARGS("config", "--get", name), out, err);

	return status == 0 || status == 1 ? !status : -1;
}

int td_repo_set_setting(td_repo *repo, const char *name, const char *value, tdata_error *err)
{
	return td_repo_git(repo, TD_ARGS("config", "--local", name, value), NULL, NULL, err) ? -1 : 0;
}

int td_repo_merge_attribute(td_repo *repo, const char *path, td_buf *out, tdata_error *err)
{
	char relative[PATH_MAX];
	td_buf line = {0};
	int status = td_repo_relative(repo, path, relative, err) ||
	             ask_git(repo, TD_ARGS("check-attr", "merge", "--", relative), &line, err);
	const char *space = strrchr(td_buf_str(&line), ' ');

	td_buf_adds(out, space ? space + 1 : "");
	td_buf_free(&line);
	return status ? -1 : 0;
}

/* "git merge" names each head that it merges in a variable. */
static bool find_merged_head(td_buf *theirs)
{
	static const char prefix[] = "GITHEAD_";
	int heads = 0;

	for (char **entry = environ; *entry; entry++)
		if (td_starts_with(*entry, prefix) && !heads++)
			td_buf_add(theirs, *entry + strlen(prefix), strcspn(*entry, "=") - strlen(prefix));
	return heads == 1;
}

/* A rebase lists the commit that it is picking last among those done. */
static bool find_picked_commit(td_repo *repo, td_buf *theirs)
{
	td_buf name = {0}, done = {0};
	char path[PATH_MAX];
	tdata_error ignored;
	const char *line;

	td_buf_reset(theirs);
	if (!ask_git(repo, TD_ARGS("rev-parse", "--git-path", "rebase-merge/done"), &name, &ignored) &&
	    !td_path_from(path, repo->top, td_buf_str(&name), &ignored) &&
	    td_read_file(path, &done, &ignored) > 0) {
		td_trim_end(&done);
		line = strrchr(td_buf_str(&done), '\n');
		line = strchr(line ? line : td_buf_str(&done), ' ');
		if (line)
			td_buf_add(theirs, line + 1, strspn(line + 1, "0123456789abcdef"));
	}
	td_buf_free(&name);
	td_buf_free(&done);
	return theirs->len;
}

bool td_repo_merge_base(td_repo *repo, const char *a, const char *b, td_buf *out)
{
	tdata_error ignored;

	return !ask_git(repo, TD_ARGS("merge-base", "--end-of-options", a, b), out, &ignored);
}

bool td_repo_incoming(td_repo *repo, td_buf *base, td_buf *theirs)
{
	if (find_merged_head(theirs))
		return td_repo_merge_base(repo, "HEAD", td_buf_str(theirs), base);
	if (!find_picked_commit(repo, theirs))
		return false;
	td_buf_addf(base, "%s^", td_buf_str(theirs));
	return true;
}

/* Of lines "commit first-parent ...", the last one's first parent. */
static void add_last_parent(td_buf *out, const char *lines)
{
	const char *line = strrchr(lines, '\n'), *parent = strchr(line ? line : lines, ' ');

	if (parent)
		td_buf_add(out, parent + 1, strcspn(parent + 1, " "));
}

bool td_repo_fork(td_repo *repo, const char *base, const char *tip, td_buf *fork, td_buf *join)
{
	td_buf range = {0}, line = {0}, heirs = {0}, id = {0};
	tdata_error ignored;
	bool told;

	td_buf_addf(&range, "%s..%s", base, tip);
	told =
	    !ask_git(repo, TD_ARGS("rev-parse", "--verify", base), &id, &ignored) &&
	    !ask_git(repo, TD_ARGS("rev-list", "--first-parent", "--parents", td_buf_str(&range), "--"),
	             &line, &ignored) &&
	    !ask_git(repo, TD_ARGS("rev-list", "--ancestry-path", td_buf_str(&range), "--"), &heirs,
	             &ignored);
	if (line.len)
		add_last_parent(fork, td_buf_str(&line));
	else
		told = told && !ask_git(repo, TD_ARGS("rev-parse", "--verify", tip), fork, &ignored);
	told = told && fork->len;
	if (!strcmp(td_buf_str(fork), td_buf_str(&id)))
		td_buf_reset(fork);
	/* The newest come first, and those that descend from the base are an unbroken run. */
	for (const char *at = td_buf_str(&line); told && fork->len && *at;) {
		size_t len = strcspn(at, " ");

		td_buf_reset(&id);
		td_buf_add(&id, at, len);
		if (!at[len] || !strstr(td_buf_str(&heirs), td_buf_str(&id)))
			break;
		td_buf_reset(join);
		td_buf_addbuf(join, &id);
		at += strcspn(at, "\n");
		at += *at != '\0';
	}
	td_buf_free(&range);
	td_buf_free(&line);
	td_buf_free(&heirs);
	td_buf_free(&id);
	return told;
}

int td_merge_text(const td_buf texts[3], const char *const labels[3], int favoured, td_buf *out,
                  tdata_error *err)
{
	static const git_merge_file_favor_t favours[] = {
	    GIT_MERGE_FILE_FAVOR_NORMAL, GIT_MERGE_FILE_FAVOR_OURS, GIT_MERGE_FILE_FAVOR_THEIRS};
	git_merge_file_options options = {GIT_MERGE_FILE_OPTIONS_VERSION, labels[0], labels[1],
	                                  labels[2], favours[favoured]};
	git_merge_file_result result = {0};
	git_merge_file_input inputs[3];
	int status;

	for (int i = 0; i < 3; i++)
		inputs[i] = (git_merge_file_input){GIT_MERGE_FILE_INPUT_VERSION, td_buf_str(&texts[i]),
		                                   texts[i].len};
	git_libgit2_init();
	status = git_merge_file(&result, &inputs[0], &inputs[1], &inputs[2], &options)
	             ? td_repo_fail("merge as text", err)
	             : !result.automergeable;
	td_buf_add(out, result.ptr, result.len);
	git_merge_file_result_free(&result);
	git_libgit2_shutdown();
	return td_buf_check(out, err) ? -1 : status;
}
