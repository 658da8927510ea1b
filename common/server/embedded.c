#include "server/embedded.h"

#include <fcntl.h>
#include <inttypes.h>
#include <unistd.h>

#include "base/system.h"
#include "pg/connection.h"
#include "server/cluster.h"

/* Longer than a start may take. */
#define CONTROL_TIMEOUT_MS 300000

/* Returns the locked descriptor. */
static int take_control(const td_server_folder *folder, tdata_error *err)
{
	char path[PATH_MAX];
	int fd, locked;

	if (td_server_folder_file(path, folder, "control", err))
		return -1;
	fd = open(path, O_RDONLY | O_CREAT | O_CLOEXEC, 0600);
	locked = fd < 0 ? -1 : td_lock_fd(fd, true, CONTROL_TIMEOUT_MS);
	if (locked > 0)
		return fd;
	if (locked < 0)
		td_fail_errno(err, "cannot lock \"%s\"", path);
	else
		td_fail(err, "another tdata command is stuck starting or stopping the embedded server");
	if (fd >= 0)
		close(fd);
	return -1;
}

static void aim(td_target *target, const char *host, long port)
{
	target->embedded = true;
	td_target_set(target, "host", host);
	td_target_set(target, "port", td_pool_printf(&target->pool, "%ld", port));
	td_target_set(target, "user", TD_EMBEDDED_USER);
}

/* The server is sent a SCRAM verifier, never the password. */
static int set_password(const td_server_folder *folder, const td_target *like, long port,
                        const char *password, tdata_error *err)
{
	td_target socket = {.log = like->log, .lock_timeout = like->lock_timeout};
	char *verifier = NULL;
	int status = -1;
	PGconn *conn;

	aim(&socket, folder->sockets, port);
	conn = td_connect(&socket, "postgres", err);
	if (conn &&
	    !(verifier = PQencryptPasswordConn(conn, password, TD_EMBEDDED_USER, "scram-sha-256")))
		td_fail_result(conn, NULL, err);
	if (verifier)
		status = td_execf(conn, err, "ALTER ROLE " TD_EMBEDDED_USER " PASSWORD '%s'", verifier);
	PQfreemem(verifier);
	PQfinish(conn);
	td_target_free(&socket);
	return status;
}

/* A server that has just started may be a new one, or have had the password changed. */
static int aim_at_port(td_target *target, const td_server_folder *folder, long port,
                       bool has_started, tdata_error *err)
{
	td_buf password = {0};
	int status = td_server_folder_read(folder, "password", &password, err);
	bool is_new = !status;
	uint64_t high, low;

	if (is_new && !(status = td_random(&high, err)) && !(status = td_random(&low, err)))
		td_buf_addf(&password, "%016" PRIx64 "%016" PRIx64, high, low);
	if (status >= 0 && (is_new || has_started) &&
	    (td_buf_check(&password, err) ||
	     set_password(folder, target, port, td_buf_str(&password), err) ||
	     (is_new && td_server_folder_write(folder, "password", password.data, 0600, err))))
		status = -1;
	aim(target, "127.0.0.1", port);
	target->socket = td_pool_strdup(&target->pool, folder->sockets);
	td_target_set(target, "password", td_buf_str(&password));
	td_buf_free(&password);
	return status < 0 ? -1 : 0;
}

static int open_under_control(td_target *target, const td_server_folder *folder,
                              const td_config *config, tdata_error *err)
{
	bool tcp = config->embedded_tcp, has_started;
	td_program server;
	td_postmaster state;

	if (td_postmaster_probe(folder, &state, err))
		return -1;
	if (state.running && tcp && !state.tcp) {
		td_info(target->log, "restarting the embedded server to open a loopback port");
		if (td_postmaster_stop(folder, &state, err))
			return -1;
	}
	if ((has_started = !state.running)) {
		td_debug(target->log, "starting the embedded server in %s", folder->path);
		if (td_postmaster_start(folder, config, target->log, &state, err))
			return -1;
	}
	if (td_cluster_is_packaged(folder, &server) && td_path_up(server.path))
		target->programs = td_pool_strdup(&target->pool, server.path);
	if (tcp)
		return aim_at_port(target, folder, state.port, has_started, err);
	aim(target, folder->sockets, state.port);
	return 0;
}

int td_embedded_open(td_target *target, const td_config *config, tdata_error *err)
{
	const char *root = config->root;
	int control, status;
	td_server_folder folder;

	if (td_server_folder_locate(&folder, root, err) ||
	    td_server_folder_create(&folder, root, err) || (control = take_control(&folder, err)) < 0)
		return -1;
	status = open_under_control(target, &folder, config, err);
	close(control);
	return status ? -1 : td_pool_check(&target->pool, err);
}

bool td_embedded_exists(const char *root)
{
	tdata_error ignored;
	td_server_folder folder;

	return td_server_folder_locate(&folder, root, &ignored) || td_exists(folder.data);
}

/* Returns whether it was running. */
static int inspect(const char *root, td_server_folder *folder, td_postmaster *state, bool stop,
                   tdata_error *err)
{
	int control, status;

	*state = (td_postmaster){0};
	if (td_server_folder_locate(folder, root, err))
		return -1;
	if (!td_exists(folder->path))
		return 0;
	if ((control = take_control(folder, err)) < 0)
		return -1;
	status = td_postmaster_probe(folder, state, err) ? -1 : state->running;
	if (status > 0 && stop && td_postmaster_stop(folder, state, err))
		status = -1;
	close(control);
	return status;
}

int td_embedded_stop(const char *root, tdata_error *err)
{
	td_postmaster state;
	td_server_folder folder;

	return inspect(root, &folder, &state, true, err);
}

int td_embedded_status(const char *root, td_server_folder *folder, td_postmaster *state,
                       tdata_error *err)
{
	return inspect(root, folder, state, false, err) < 0 ? -1 : 0;
}

int td_embedded_retire(const char *root, char kept[PATH_MAX], tdata_error *err)
{
	td_server_folder folder;
	td_postmaster state;
	int control, status;

	if (td_server_folder_locate(&folder, root, err))
		return -1;
	if (!td_exists(folder.data))
		return 0;
	if ((control = take_control(&folder, err)) < 0)
		return -1;
	status = td_postmaster_probe(&folder, &state, err) ||
	         (state.running && td_postmaster_stop(&folder, &state, err)) ||
	         td_cluster_set_aside(&folder, kept, err);
	close(control);
	return status ? -1 : 1;
}
