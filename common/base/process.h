/* Running other programs. */
#ifndef TD_PROCESS_H
#define TD_PROCESS_H

#include <limits.h>
#include <sys/types.h>

#include "base/pool.h"

/* An account for root to run a program under. */
typedef struct {
	uid_t uid;
	gid_t gid;
} td_account;

/* Zeroed fields mean "as in this process". */
typedef struct {
	const char *const *argv; /* argv[0] is looked up on its PATH unless it has a slash */
	const td_list *env;      /* "NAME=value" sets, "NAME" unsets; the last mention wins */
	const char *folder;
	const td_account *account;
	int out, err;  /* descriptors for its stdout and stderr */
	bool no_input; /* stdin is /dev/null */
	bool daemon;   /* own session, not our child, and no descriptors of ours but `keep` */
	int keep;
} td_command;

/* Finds an executable as a shell would. */
bool td_find_program(const char *name, char out[PATH_MAX]);
/* `pid` is 0 for a daemon. On failure errno says why. */
int td_spawn(const td_command *command, pid_t *pid, tdata_error *err);
/* The exit status as a shell reports it: 128 + N for signal N. */
int td_wait(pid_t pid);
/* Returns the exit status, or -1 if the program could not be started. */
int td_run(const td_command *command, tdata_error *err);
/* As td_run, with no input; appends stdout, and stderr unless `command->err` is set. */
int td_capture(const td_command *command, td_buf *output, tdata_error *err);
/* Both ends are closed on exec. */
int td_pipe(int ends[2], tdata_error *err);

#endif
