#include "cli/children.h"

#include <errno.h>
#include <signal.h>

#include "cli/output.h"

static volatile pid_t children[CLI_MOST_CHILDREN];

static void signal_all(int number)
{
	for (size_t i = 0; i < CLI_MOST_CHILDREN; i++)
		if (children[i] > 0)
			kill(children[i], number);
}

static void pass_on(int number, siginfo_t *info, void *context)
{
	int saved = errno;

	(void)context;
	/* Ctrl-C comes from the terminal, which has sent it to the children too. */
	if (info->si_pid || (number != SIGINT && number != SIGQUIT))
		signal_all(number);
	errno = saved;
}

static void catch_signals(sigset_t *caught)
{
	static const int passed[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2};
	struct sigaction action = {.sa_sigaction = pass_on, .sa_flags = SA_SIGINFO | SA_RESTART}, old;

	sigemptyset(caught);
	for (size_t i = 0; i < TD_COUNT(passed); i++)
		sigaddset(caught, passed[i]);
	/* Held back until every child is known. */
	sigprocmask(SIG_BLOCK, caught, NULL);
	for (size_t i = 0; i < TD_COUNT(passed); i++)
		if (!sigaction(passed[i], NULL, &old) && old.sa_handler != SIG_IGN)
			sigaction(passed[i], &action, NULL);
}

int cli_run_children(const td_command *commands, size_t count)
{
	sigset_t caught;
	tdata_error err;
	int result = 0;

	fflush(stdout);
	catch_signals(&caught);
	for (size_t i = 0; !result && i < count; i++) {
		pid_t pid = 0;

		if (td_spawn(&commands[i], &pid, &err)) {
			result = errno == ENOENT ? 127 : 126;
			cli_print_error(&err);
			signal_all(SIGTERM);
		}
		children[i] = pid;
	}
	sigprocmask(SIG_UNBLOCK, &caught, NULL);
	for (size_t i = 0; i < count; i++) {
		int status = children[i] ? td_wait(children[i]) : 0;

		children[i] = 0;
		result = result ? result : status;
	}
	return result;
}
