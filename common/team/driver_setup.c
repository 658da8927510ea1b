#include "team/driver_setup.h"

#include <stdlib.h>

#include "base/process.h"
#include "base/self.h"
#include "base/text.h"

#define SETTING "merge." TD_DRIVER_NAME ".driver"
#define NO_DRIVER "this clone has no merge driver, so git would merge dumps as text"

/* The driver that we install: this program while it is there, and else the one on PATH. */
#define BEFORE_PATH "\"$(command -v "
#define AFTER_PATH " || echo tdata)\""
#define ARGUMENTS " %O %A %B %P"
#define GONE "the merge driver's program is gone"

static bool is_on_path(const char *front_door)
{
	char found[PATH_MAX], real[PATH_MAX];

	return td_find_program("tdata", found) && realpath(found, real) && !strcmp(real, front_door);
}

/* Git reads a % as the start of a placeholder. */
static void add_path(td_buf *out, const char *path)
{
	td_buf word = {0};

	td_add_shell_word(&word, path);
	for (const char *p = td_buf_str(&word); *p; p++)
		td_buf_addf(out, *p == '%' ? "%%%c" : "%c", *p);
	out->failed |= word.failed;
	td_buf_free(&word);
}

static int add_own_driver(td_buf *out, tdata_error *err)
{
	char front_door[PATH_MAX];

	if (td_front_door(front_door, err))
		return -1;
	td_buf_adds(out, BEFORE_PATH);
	add_path(out, front_door);
	td_buf_adds(out, AFTER_PATH " merge" ARGUMENTS);
	return td_buf_check(out, err);
}

void td_add_driver_override(td_buf *out, const char *options)
{
	char front_door[PATH_MAX];
	td_buf command = {0};
	tdata_error ignored;

	add_path(&command,
	         td_front_door(front_door, &ignored) || is_on_path(front_door) ? "tdata" : front_door);
	td_buf_addf(&command, " merge %s%s", options, ARGUMENTS);
	td_buf_adds(out, "git -c " SETTING "=");
	td_add_shell_word(out, td_buf_str(&command));
	td_buf_free(&command);
}

static bool is_installed_form(const char *command)
{
	return td_starts_with(command, BEFORE_PATH) &&
	       td_ends_with(command, AFTER_PATH " merge" ARGUMENTS);
}

static bool shell_finds(const char *words)
{
	const char *const argv[] = {"/bin/sh", "-c",  "eval \"set -- $1\" && command -v \"$1\"",
	                            "sh",      words, NULL};
	td_buf output = {0};
	tdata_error ignored;
	/* Anything that the shell would expand is not ours to evaluate. */
	bool found = strpbrk(words, "$`;&|<>()\n%") ||
	             !td_capture(&(td_command){.argv = argv}, &output, &ignored);

	td_buf_free(&output);
	return found;
}

/* Does the command's program exist? For ours, in any shell: PATH may be a virtualenv's just now. */
static bool can_run(const char *command)
{
	td_buf path = {0};
	bool found;

	if (!is_installed_form(command))
		return shell_finds(command);
	td_buf_add(&path, command + strlen(BEFORE_PATH),
	           strlen(command) - strlen(BEFORE_PATH AFTER_PATH " merge" ARGUMENTS));
	found = shell_finds(td_buf_str(&path));
	td_buf_free(&path);
	return found;
}

/* A driver that the user has written stays, as long as it can run. */
static bool is_outdated(const char *command, const char *own)
{
	return strcmp(command, own) != 0 &&
	       (is_installed_form(command) || !strcmp(command, "tdata merge" ARGUMENTS) ||
	        !can_run(command));
}

int td_install_driver(const td_project *project, tdata_error *err)
{
	td_repo *repo = td_repo_open(project->config.root, &project->log, err);
	td_buf command = {0}, own = {0};
	int found = repo ? td_repo_get_setting(repo, SETTING, &command, err) : 0;
	int status = found < 0 ? -1 : add_own_driver(&own, err);

	if (repo && !status && (!found || is_outdated(td_buf_str(&command), own.data)))
		status = td_repo_set_setting(repo, "merge." TD_DRIVER_NAME ".name",
		                             "tdata dumps, row by row", err) ||
		                 td_repo_set_setting(repo, SETTING, own.data, err)
		             ? -1
		             : 1;
	td_buf_free(&command);
	td_buf_free(&own);
	td_repo_close(repo);
	return status;
}

void td_remind_of_driver(const td_project *project)
{
	tdata_error ignored;
	td_repo *repo = td_repo_open(project->config.root, &project->log, &ignored);
	td_buf text = {0}, own = {0};
	int found = repo ? td_repo_get_setting(repo, SETTING, &text, &ignored) : -1;

	if (!found &&
	    !td_repo_merge_attribute(repo, project->config.dump[TD_DATA_FILE].path, &text, &ignored) &&
	    !strcmp(td_buf_str(&text), TD_DRIVER_NAME))
		td_warn(&project->log, NO_DRIVER "; run \"tdata init\"");
	if (found > 0 && !add_own_driver(&own, &ignored) && strcmp(td_buf_str(&text), own.data) != 0 &&
	    !can_run(td_buf_str(&text)))
		td_warn(&project->log, GONE "; run \"tdata init\"");
	td_buf_free(&own);
	td_buf_free(&text);
	td_repo_close(repo);
}

int td_check_driver(td_repo *repo, const td_config *config, tdata_error *finding)
{
	td_buf text = {0};
	int found = td_repo_get_setting(repo, SETTING, &text, finding), status = found < 0 ? -1 : 0;

	if (!status && (!found || !can_run(td_buf_str(&text))))
		status = td_fail(finding, found ? GONE : NO_DRIVER);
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
