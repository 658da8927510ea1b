#include "base/process.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/file.h"
#include "base/system.h"

#ifdef __APPLE__
extern char **environ;
#endif

#define MOST_INHERITED_FDS 4096

static bool find_on(const char *path, const char *name, char out[PATH_MAX])
{
	struct stat st;

	if (strchr(name, '/'))
		return snprintf(out, PATH_MAX, "%s", name) < PATH_MAX;
	for (path = path ? path : "/usr/bin:/bin";; path++) {
		int len = (int)strcspn(path, ":");

		if (snprintf(out, PATH_MAX, "%.*s/%s", len ? len : 1, len ? path : ".", name) < PATH_MAX &&
		    !stat(out, &st) && S_ISREG(st.st_mode) && !access(out, X_OK))
			return true;
		path += len;
		if (!*path)
			return false;
	}
}

bool td_find_program(const char *name, char out[PATH_MAX])
{
	return find_on(td_getenv("PATH"), name, out);
}

static const char *path_for(const td_command *command)
{
	for (size_t i = command->env ? command->env->count : 0; i--;)
		if (!strncmp(command->env->items[i], "PATH=", strlen("PATH=")))
			return command->env->items[i] + strlen("PATH=");
	return td_getenv("PATH");
}

int td_pipe(int ends[2], tdata_error *err)
{
	if (pipe(ends))
		return td_fail_errno(err, "cannot create a pipe");
	fcntl(ends[0], F_SETFD, FD_CLOEXEC);
	fcntl(ends[1], F_SETFD, FD_CLOEXEC);
	return 0;
}

/* Is the variable of `entry` mentioned in changes[from...]? */
static bool overridden(const char *entry, const td_list *changes, size_t from)
{
	size_t len = strcspn(entry, "=");

	for (size_t i = from; changes && i < changes->count; i++)
		if (strcspn(changes->items[i], "=") == len && !strncmp(changes->items[i], entry, len))
			return true;
	return false;
}

static void build_environment(td_pool *pool, td_list *env, const td_list *changes)
{
	for (char **entry = environ; *entry; entry++)
		if (!overridden(*entry, changes, 0))
			td_list_add(pool, env, *entry);
	for (size_t i = 0; changes && i < changes->count; i++)
		if (strchr(changes->items[i], '=') && !overridden(changes->items[i], changes, i + 1))
			td_list_add(pool, env, changes->items[i]);
	td_list_add(pool, env, NULL);
}

static int become_daemon(int keep, int report)
{
	pid_t pid;

	if (setsid() < 0 || (pid = fork()) < 0)
		return -1;
	if (pid)
		_exit(0);
	for (int fd = STDERR_FILENO + 1; fd < MOST_INHERITED_FDS; fd++)
		if (fd != keep && fd != report)
			close(fd);
	return keep ? fcntl(keep, F_SETFD, 0) : 0;
}

/* Runs between fork and exec, so it makes only async-signal-safe calls. */
static int prepare_child(const td_command *command, int report)
{
	const td_account *account = command->account;
	sigset_t none;

	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	signal(SIGXFSZ, SIG_DFL);
	if ((command->no_input && dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO) < 0) ||
	    (command->out && dup2(command->out, STDOUT_FILENO) < 0) ||
	    (command->err && dup2(command->err, STDERR_FILENO) < 0) ||
	    (command->folder && chdir(command->folder)))
		return -1;
	if (account && (setgroups(1, &account->gid) || setgid(account->gid) || setuid(account->uid)))
		return -1;
	return command->daemon ? become_daemon(command->keep, report) : 0;
}

/* Returns 0, or the errno of what failed in either process. */
static int launch(const td_command *command, const char *program, const td_list *env,
                  const int report[2], pid_t *pid)
{
	int cause = 0;

	*pid = fork();
	if (*pid == 0) {
		if (!prepare_child(command, report[1]))
			execve(program, (char *const *)command->argv, (char *const *)env->items);
		cause = errno;
		td_write_all(report[1], &cause, sizeof(cause));
		_exit(127);
	}
	if (*pid < 0)
		cause = errno;
	close(report[1]);
	while (*pid > 0 && read(report[0], &cause, sizeof(cause)) < 0 && errno == EINTR)
		;
	close(report[0]);
	if (*pid > 0 && (cause || command->daemon)) {
		td_wait(*pid);
		*pid = 0;
	}
	return cause;
}

int td_spawn(const td_command *command, pid_t *pid, tdata_error *err)
{
	char program[PATH_MAX];
	int report[2], cause = ENOENT;
	td_pool pool = {0};
	td_list env = {0};

	build_environment(&pool, &env, command->env);
	if (pool.failed)
		cause = ENOMEM;
	else if (find_on(path_for(command), command->argv[0], program))
		cause = td_pipe(report, err) ? EMFILE : launch(command, program, &env, report, pid);
	td_pool_free(&pool);
	if (!cause)
		return 0;
	td_fail(err, "cannot run \"%s\": %s", command->argv[0], strerror(cause));
	errno = cause;
	return -1;
}

int td_wait(pid_t pid)
{
	int status;

	while (waitpid(pid, &status, 0) < 0)
		if (errno != EINTR)
			return 127;
	return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}

int td_run(const td_command *command, tdata_error *err)
{
	pid_t pid;

	return td_spawn(command, &pid, err) ? -1 : td_wait(pid);
}

int td_capture(const td_command *command, td_buf *output, tdata_error *err)
{
	td_command piped = *command;
	int ends[2], status;
	char chunk[4096];
	ssize_t got;
	pid_t pid;

	if (td_pipe(ends, err))
		return -1;
	piped.out = ends[1];
	piped.err = command->err ? command->err : ends[1];
	piped.no_input = true;
	status = td_spawn(&piped, &pid, err);
	close(ends[1]);
	while (!status && (got = read(ends[0], chunk, sizeof(chunk))) != 0) {
		if (got > 0)
			td_buf_add(output, chunk, (size_t)got);
		else if (errno != EINTR)
			break;
	}
	close(ends[0]);
	if (!status)
		status = td_wait(pid);
	return td_buf_check(output, err) ? -1 : status;
}
