#include "server/postmaster.h"

#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/system.h"
#include "base/text.h"
#include "pg/connection.h"
#include "server/cluster.h"

#define PATIENCE_SECONDS 120
/* Below the ports that systems hand to outgoing connections. */
#define FIRST_PORT 20000
#define PORT_COUNT 12000

/* The lines of postmaster.pid, from 1. */
enum {
	PID_LINE = 1,
	PORT_LINE = 4,
	ADDRESS_LINE = 6,
	STATUS_LINE = 8
};

static const char *line_of(const td_buf *text, int number)
{
	const char *line = td_buf_str(text);

	while (--number && line)
		if ((line = strchr(line, '\n')))
			line++;
	return line ? line : "";
}

/* Returns 1 with the locked file in `fd` if no server process is left, else 0. */
static int take_alive_lock(const td_server_folder *folder, int *fd, tdata_error *err)
{
	char path[PATH_MAX];
	int locked;

	if (td_server_folder_file(path, folder, "alive", err))
		return -1;
	*fd = open(path, O_RDONLY | O_CREAT | O_CLOEXEC, 0600);
	locked = *fd < 0 ? -1 : td_lock_fd(*fd, true, 0);
	if (locked < 0)
		td_fail_errno(err, "cannot lock \"%s\"", path);
	if (locked <= 0 && *fd >= 0)
		close(*fd);
	return locked;
}

static int is_alive(const td_server_folder *folder, tdata_error *err)
{
	int fd, locked = take_alive_lock(folder, &fd, err);

	if (locked > 0)
		close(fd);
	return locked < 0 ? -1 : !locked;
}

static bool answers(const td_server_folder *folder, long port)
{
	td_target target = {.embedded = true};
	td_buf conninfo = {0};
	bool answered;

	td_target_conninfo(&conninfo, &target, "postgres", false);
	td_add_conninfo_pair(&conninfo, "host", folder->sockets);
	td_buf_addf(&conninfo, " port=%ld user=" TD_EMBEDDED_USER " connect_timeout=10", port);
	answered = !conninfo.failed && PQping(conninfo.data) == PQPING_OK;
	td_buf_free(&conninfo);
	return answered;
}

/* Returns whether the file says that the server is ready. */
static bool read_pid_file(const td_server_folder *folder, td_postmaster *state)
{
	td_buf text = {0};
	tdata_error ignored;
	bool ready;

	td_server_folder_read(folder, "data/postmaster.pid", &text, &ignored);
	state->pid = strtol(line_of(&text, PID_LINE), NULL, 10);
	state->port = strtol(line_of(&text, PORT_LINE), NULL, 10);
	state->tcp = *line_of(&text, ADDRESS_LINE) == '1';
	ready = *line_of(&text, STATUS_LINE) == 'r';
	td_buf_free(&text);
	return ready;
}

static int fail_with_log(const td_server_folder *folder, const char *problem, tdata_error *err)
{
	const size_t most = sizeof(err->detail) / 2;
	td_buf log = {0};
	const char *tail;

	td_server_folder_read(folder, "log", &log, err);
	tail = log.len > most ? strchr(log.data + log.len - most, '\n') : NULL;
	td_fail(err, "the embedded server %s", problem);
	td_detail(err, "%s", tail ? tail + 1 : td_buf_str(&log));
	td_buf_free(&log);
	return td_hint(err, "Its whole log is %s/log.", folder->path);
}

int td_postmaster_probe(const td_server_folder *folder, td_postmaster *state, tdata_error *err)
{
	int64_t deadline = td_now_ms() + PATIENCE_SECONDS * INT64_C(1000);
	int alive;

	while ((alive = is_alive(folder, err)) > 0) {
		bool ready = read_pid_file(folder, state);

		state->running = ready && answers(folder, state->port);
		if (state->running)
			return 0;
		/* Something cleaned /tmp, so nobody can reach it any more. */
		if (ready && state->pid > 1 && !td_exists(folder->sockets))
			kill((pid_t)state->pid, SIGINT);
		if (td_now_ms() > deadline)
			return fail_with_log(folder, "has processes left, but does not answer", err);
		td_sleep_ms(5);
	}
	*state = (td_postmaster){0};
	return alive;
}

int td_postmaster_stop(const td_server_folder *folder, td_postmaster *state, tdata_error *err)
{
	int64_t deadline = td_now_ms() + PATIENCE_SECONDS * INT64_C(1000);
	int alive;

	if (state->pid <= 1 || kill((pid_t)state->pid, SIGINT))
		return td_fail_errno(err, "cannot stop the embedded server, process %ld", state->pid);
	while ((alive = is_alive(folder, err)) > 0) {
		if (td_now_ms() > deadline)
			return fail_with_log(folder, "does not stop", err);
		td_sleep_ms(5);
	}
	*state = (td_postmaster){0};
	return alive;
}

static bool port_is_free(long port)
{
	struct sockaddr_in address = {.sin_family = AF_INET,
	                              .sin_port = htons((uint16_t)port),
	                              .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
	int fd = socket(AF_INET, SOCK_STREAM, 0), on = 1;
	bool bound = fd >= 0 && !setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) &&
	             !bind(fd, (const struct sockaddr *)&address, sizeof(address));

	if (fd >= 0)
		close(fd);
	return bound;
}

/*
 * The port also names the socket. It follows from the id, so that URLs stay the same; one that had
 * to be taken in its place is remembered, for the same reason.
 */
static long choose_port(const td_server_folder *folder, bool tcp)
{
	long offset = (long)(strtoull(folder->id, NULL, 16) % PORT_COUNT), last, port;
	td_buf text = {0};
	tdata_error ignored;

	td_server_folder_read(folder, "port", &text, &ignored);
	if (tcp && td_parse_long(td_buf_str(&text), FIRST_PORT, FIRST_PORT + PORT_COUNT - 1, &last))
		offset = last - FIRST_PORT;
	port = last = FIRST_PORT + offset;
	for (int tries = 1; tcp && tries <= 100 && !port_is_free(port); tries++)
		port = FIRST_PORT + (offset + tries) % PORT_COUNT;
	td_buf_reset(&text);
	td_buf_addf(&text, "%ld", port);
	if (port != last)
		td_server_folder_write(folder, "port", td_buf_str(&text), 0600, &ignored);
	td_buf_free(&text);
	return port;
}

/* With no process left, these files can only name a PID that is dead or somebody else's. */
static int clear_stale_files(const td_server_folder *folder, tdata_error *err)
{
	char path[PATH_MAX];

	if (td_server_folder_file(path, folder, "data/postmaster.pid", err) ||
	    td_remove_tree(path, err) ||
	    td_server_folder_private_folder(folder, folder->sockets, err) ||
	    td_remove_tree(folder->sockets, err))
		return -1;
	return td_server_folder_private_folder(folder, folder->sockets, err);
}

static int launch(const td_server_folder *folder, const char *program, bool tcp, int alive,
                  tdata_error *err)
{
	char log_path[PATH_MAX];
	td_pool pool = {0};
	const char *const argv[] = {program, "-D", folder->data, "-k", folder->sockets, "-h",
	                            tcp ? "127.0.0.1" : "", "-p",
	                            td_pool_printf(&pool, "%ld", choose_port(folder, tcp)),
	                            td_pool_printf(&pool, "--hba_file=%s/pg_hba.conf", folder->path),
	                            "--unix_socket_permissions=0700", "--lc_messages=C",
	                            /* Statements may hold passwords. */
	                            "--log_min_error_statement=panic", "--log_checkpoints=off",
	                            /* One transaction may touch thousands of tables. */
	                            "--max_locks_per_transaction=1024", NULL};
	td_command command = td_cluster_command(folder, argv);
	int status = -1;
	pid_t pid;

	if (td_pool_check(&pool, err) || td_server_folder_file(log_path, folder, "log", err))
		goto done;
	command.out = command.err = open(log_path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
	command.daemon = true;
	command.keep = alive;
	if (command.out < 0) {
		td_fail_errno(err, "cannot write \"%s\"", log_path);
		goto done;
	}
	status = td_spawn(&command, &pid, err);
	close(command.out);
done:
	td_pool_free(&pool);
	return status;
}

int td_postmaster_start(const td_server_folder *folder, const td_config *config, const td_log *log,
                        td_postmaster *state, tdata_error *err)
{
	td_program server;
	int alive, status;

	if (td_cluster_prepare(folder, (int)config->server_version, log, &server, err))
		return -1;
	status = take_alive_lock(folder, &alive, err);
	if (status <= 0)
		return status ? -1 : td_fail(err, "the embedded server is running already");
	status = clear_stale_files(folder, err) ||
	         launch(folder, server.path, config->embedded_tcp, alive, err);
	close(alive);
	if (status || td_postmaster_probe(folder, state, err))
		return -1;
	return state->running ? 0 : fail_with_log(folder, "did not start", err);
}
