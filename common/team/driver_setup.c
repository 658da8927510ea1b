#include "team/driver_setup.h"

#include <stdlib.h>
#include <unistd.h>

#include "base/process.h"
#include "base/self.h"
#include "base/text.h"

#define SETTING "merge." TD_DRIVER_NAME ".driver"
#define NO_DRIVER "this clone has no merge driver, so git would merge dumps as text"

#define PROGRAM "merge." TD_DRIVER_NAME ".program"
#define FORMER_PROGRAM "merge." TD_DRIVER_NAME ".formerProgram"
#define ARGUMENTS " %O %A %B %P"
#define GONE "the merge driver's program is gone"

/*
 * Worktrees share these settings, and each may have a tdata of its own, so the one before the
 * latest is kept. With no program at all, git would leave our side alone and mark no conflict.
 */
static const char own_driver[] =
    "for program in \"$(git config " PROGRAM ")\" \"$(git config " FORMER_PROGRAM ")\" tdata; do "
    "command -v \"$program\" >/dev/null && exec \"$program\" merge" ARGUMENTS "; done; "
    "echo \"tdata: " GONE ", so this is merged as text; abort, and run: tdata init\" >&2; "
    "git merge-file %A %O %B; exit 1";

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

/* Does the command's program exist? The shell knows best how to read it. */
static bool shell_finds(const char *command)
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

static bool names_program(const td_git *git, const char *setting, td_buf *path)
{
	tdata_error ignored;

	td_buf_reset(path);
	return td_git_get_setting(git, setting, path, &ignored) > 0 && !access(td_buf_str(path), X_OK);
}

/* For ours, in any shell: PATH may be a virtualenv's just now. */
static bool can_run(const td_git *git, const char *command)
{
	td_buf path = {0};
	bool found = strcmp(command, own_driver) != 0 ? shell_finds(command)
	                                              : names_program(git, PROGRAM, &path) ||
	                                                    names_program(git, FORMER_PROGRAM, &path);

	td_buf_free(&path);
	return found;
}

/* The first releases wrote one word for the program. A driver of the user's stays while it can run.
 */
static bool is_replaceable(const char *command)
{
	const char *rest = command + strcspn(command, " ");

	return !strcmp(command, own_driver) || !shell_finds(command) ||
	       (!strcmp(rest, " merge" ARGUMENTS) && td_ends_with(command, "tdata merge" ARGUMENTS));
}

static int set_driver(const td_git *git, const char *command, tdata_error *err)
{
	char front_door[PATH_MAX];
	td_buf latest = {0};
	bool runs = names_program(git, PROGRAM, &latest), is_ours;
	int status = td_front_door(front_door, err);

	is_ours = !status && !strcmp(td_buf_str(&latest), front_door);
	if (!status && (!is_ours || strcmp(command, own_driver) != 0))
		status = (runs && !is_ours && td_git_set_setting(git, FORMER_PROGRAM, latest.data, err)) ||
		                 td_git_set_setting(git, PROGRAM, front_door, err) ||
		                 td_git_set_setting(git, "merge." TD_DRIVER_NAME ".name",
		                                    "tdata dumps, row by row", err) ||
		                 td_git_set_setting(git, SETTING, own_driver, err)
		             ? -1
		             : 1;
	td_buf_free(&latest);
	return status;
}

int td_install_driver(const td_project *project, tdata_error *err)
{
	td_git git;
	bool in_repository = !td_git_open(&git, project->config.root, err);
	td_buf command = {0};
	int found = in_repository ? td_git_get_setting(&git, SETTING, &command, err) : 0;
	int status = found < 0 ? -1 : 0;

	if (in_repository && !status && (!found || is_replaceable(td_buf_str(&command))))
		status = set_driver(&git, td_buf_str(&command), err);
	td_buf_free(&command);
	return status;
}

/* The usual case, in one call of git. */
static bool has_program(const td_project *project)
{
	const char *const argv[] = {"git", "config", PROGRAM, NULL};
	td_buf path = {0};
	tdata_error ignored;
	bool found =
	    !td_capture(&(td_command){.argv = argv, .folder = project->config.root}, &path, &ignored);

	td_trim_end(&path);
	found = found && !access(td_buf_str(&path), X_OK);
	td_buf_free(&path);
	return found;
}

void td_remind_of_driver(const td_project *project)
{
	tdata_error ignored;
	td_git git;
	td_buf text = {0};
	int found = has_program(project) || td_git_open(&git, project->config.root, &ignored)
	                ? -1
	                : td_git_get_setting(&git, SETTING, &text, &ignored);

	if (!found &&
	    !td_git_merge_attribute(&git, project->config.dump[TD_DATA_FILE].path, &text, &ignored) &&
	    !strcmp(td_buf_str(&text), TD_DRIVER_NAME))
		td_warn(&project->log, NO_DRIVER "; run \"tdata init\"");
	if (found > 0 && !can_run(&git, td_buf_str(&text)))
		td_warn(&project->log, GONE "; run \"tdata init\"");
	td_buf_free(&text);
}

int td_check_driver(const td_git *git, const td_config *config, tdata_error *finding)
{
	td_buf text = {0};
	int found = td_git_get_setting(git, SETTING, &text, finding), status = found < 0 ? -1 : 0;

	if (!status && (!found || !can_run(git, td_buf_str(&text))))
		status = td_fail(finding, found ? GONE : NO_DRIVER);
	for (int i = TD_NON_TEST_FILE; !status && i <= TD_DATA_FILE; i++) {
		td_buf_reset(&text);
		/* A file outside the repository is never merged. */
		if (!td_git_merge_attribute(git, config->dump[i].path, &text, finding) &&
		    strcmp(td_buf_str(&text), TD_DRIVER_NAME) != 0)
			status = td_fail(finding, ".gitattributes does not give %s the merge driver",
			                 config->dump[i].name);
	}
	td_buf_free(&text);
	return status ? td_hint(finding, "Run \"tdata init\".") : 0;
}
