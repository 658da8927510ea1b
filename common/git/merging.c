/* git's own merge of texts. */
#include "git/internal.h"
#include "git/repo.h"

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
