#include "team/driver_setup.h"

#include <stdlib.h>

#include "base/process.h"
#include "base/text.h"

#define SETTING "merge." TD_DRIVER_NAME ".driver"
#define NO_DRIVER "this clone has no merge driver, so git would merge dumps as text"

static bool is_on_path(const char *front_door)
{
	char found[PATH_MAX], real[PATH_MAX];

	return td_find_program("tdata", found) && realpath(found, real) && !strcmp(real, front_door);
}

/* Does the command's program exist? The shell knows best how to read it. */
static bool can_run(const char *command)
{
	const char *const argv[] = {"/bin/sh", "-c",    "eval \"set -- $1\" && command -v \"$1\"",
	                            "sh",      command, NULL};
	td_buf output = {0};
	tdata_error ignored;
	/* Anything that the shell would expand is not ours to evaluate. */
	bool found = strpbrk(command, "$`;&|<>()\n") ||
	             !td_capture(&(td_command){.argv = argv}, &output, &ignored);

	td_buf_free(&output);
	return found;
}

int td_install_driver(const td_project *project, const char *front_door, tdata_error *err)
{
	td_repo *repo = td_repo_open(project->config.root, &project->log, err);
	td_buf command = {0};
	int found = repo ? td_repo_get_setting(repo, SETTING, &command, err) : 0,
	    status = found < 0 ? -1 : 0;

	if (repo && !status && (!found || !can_run(td_buf_str(&command)))) {
		td_buf_reset(&command);
		td_add_shell_word(&command, is_on_path(front_door) ? "tdata" : front_door);
		td_buf_adds(&command, " merge %O %A %B %P");
		status = td_buf_check(&command, err) ||
		                 td_repo_set_setting(repo, "merge." TD_DRIVER_NAME ".name",
		                                     "tdata dumps, row by row", err) ||
		                 td_repo_set_setting(repo, SETTING, command.data, err)
		             ? -1
		             : 1;
	}
	td_buf_free(&command);
	td_repo_close(repo);
	return status;
}

void td_remind_of_driver(const td_project *project)
{
	tdata_error ignored;
	td_repo *repo = td_repo_open(project->config.root, &project->log, &ignored);
	td_buf text = {0};

	if (repo && !td_repo_get_setting(repo, SETTING, &text, &ignored) &&
	    !td_repo_merge_attribute(repo, project->config.dump[TD_DATA_FILE].path, &text, &ignored) &&
	    !strcmp(td_buf_str(&text), TD_DRIVER_NAME))
		td_warn(&project->log, NO_DRIVER "; run \"tdata init\"");
	td_buf_free(&text);
	td_repo_close(repo);
}

int td_check_driver(td_repo *repo, const td_config *config, tdata_error *finding)
{
	td_buf text = {0};
	int found = td_repo_get_setting(repo, SETTING, &text, finding), status = found < 0 ? -1 : 0;

	if (!status && (!found || !can_run(td_buf_str(&text))))
		status = td_fail(finding, found ? "the merge driver's program is gone" : NO_DRIVER);
	for (int i = TD_NON_TEST_FILE; !status && i <= TD_DATA_FILE; i++) {
		td_buf_reset(&text);
		/* A file outside the repository is never merged. */
		if (!td_repo_merge_attribute(repo, config->dump[i].path, &text, finding) &&
		    strcmp(td_buf_str(&text), TD_DRIVER_NAME) != 0)
			status = td_fail(finding, ".gitattributes does not give %s the merge driver",
			                 config->dump[i].name);
	}
	td_buf_free(&text);
	return status ? td_hint(finding, "Run \"tdata init\".") : 0;
}
