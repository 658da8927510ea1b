#include "server/server_folder.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <pwd.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/syscall.h>
#endif

#include "base/hash.h"
#include "base/local.h"
#include "base/system.h"
#include "base/text.h"

/* macOS allows 103 bytes for a socket's path, and the socket's own name takes 15. */
#define LONGEST_SOCKET_FOLDER 85
#define ID_LENGTH 16

int td_server_folder_file(char out[PATH_MAX], const td_server_folder *folder, const char *name,
                          tdata_error *err)
{
	return td_path(out, err, "%s/%s", folder->path, name);
}

int td_server_folder_read(const td_server_folder *folder, const char *name, td_buf *out,
                          tdata_error *err)
{
	char path[PATH_MAX];
	int found = td_server_folder_file(path, folder, name, err) ? -1 : td_read_file(path, out, err);

	if (out->len && out->data[out->len - 1] == '\n')
		td_buf_truncate(out, out->len - 1);
	return found;
}

int td_server_folder_write(const td_server_folder *folder, const char *name, const char *text,
                           mode_t mode, tdata_error *err)
{
	char path[PATH_MAX];
	td_buf content = {0};
	int status;

	td_buf_addf(&content, "%s\n", text);
	status = td_server_folder_file(path, folder, name, err)
	             ? -1
	             : td_write_file(path, &content, mode, err);
	if (!status && chmod(path, mode))
		status = td_fail_errno(err, "cannot set the mode of \"%s\"", path);
	td_buf_free(&content);
	return status;
}

int td_server_home(char base[PATH_MAX], tdata_error *err)
{
	const char *chosen = td_getenv("TEST_DATA_HOME"), *state = td_getenv("XDG_STATE_HOME");
	const char *user_home = td_getenv("HOME");
	const struct passwd *user;

	if (chosen && *chosen != '/')
		return td_fail(err, "TEST_DATA_HOME must be an absolute path, not \"%s\"", chosen);
	if (chosen || !geteuid())
		return td_path(base, err, "%s", chosen ? chosen : "/var/lib/tdata");
	if (state && *state == '/')
		return td_path(base, err, "%s/tdata", state);
	if (!user_home && (user = getpwuid(geteuid())))
		user_home = user->pw_dir;
	if (user_home)
		return td_path(base, err, "%s/.local/state/tdata", user_home);
	td_fail(err, "found no home folder for the embedded server");
	return td_hint(err, "Set TEST_DATA_HOME to a folder for it.");
}

static int find_account(td_server_folder *folder, tdata_error *err)
{
	const struct passwd *user;

	folder->account = (td_account){geteuid(), getegid()};
	folder->as_root = folder->account.uid == 0;
	if (!folder->as_root)
		return 0;
	if (!(user = getpwnam("postgres")) && !(user = getpwnam("nobody"))) {
		td_fail(err, "PostgreSQL does not run as root, and there is no user postgres or nobody");
		return td_hint(err, "Create the user postgres, or run tdata as an ordinary user.");
	}
	folder->account = (td_account){user->pw_uid, user->pw_gid};
	return 0;
}

/* Survives a move and git clean; differs for a copy, and for a new folder in an old one's place. */
static uint64_t folder_identity(const char *root)
{
	uint64_t hash = TD_HASH_START;
#if defined(STATX_BTIME)
	struct statx st;

	/* By number, so that a build for a glibc without statx() finds the same server. */
	if (!syscall(SYS_statx, AT_FDCWD, root, 0, STATX_INO | STATX_BTIME, &st) &&
	    (st.stx_mask & STATX_BTIME) && st.stx_btime.tv_sec)
		return td_hash_number(td_hash_number(hash, st.stx_ino),
		                      (uint64_t)st.stx_btime.tv_sec * 1000000000 + st.stx_btime.tv_nsec);
#elif defined(__APPLE__)
	struct stat st;

	if (!stat(root, &st))
		return td_hash_number(td_hash_number(hash, st.st_ino), (uint64_t)st.st_birthtime);
#endif
	return td_hash_text(hash, root);
}

static bool names_server(const char *root, td_buf *id)
{
	tdata_error ignored;

	return td_local_read(root, "server", id, &ignored) > 0 && id->len == ID_LENGTH &&
	       strspn(id->data, "0123456789abcdef") == ID_LENGTH;
}

/* A copy of a project has the original's .tdata/, and must not share its server. */
static bool belongs_to_another(const td_server_folder *folder, const char *root)
{
	td_buf owner = {0}, id = {0};
	tdata_error ignored;
	bool another = td_server_folder_read(folder, "project", &owner, &ignored) > 0 &&
	               strcmp(td_buf_str(&owner), root) != 0 && names_server(td_buf_str(&owner), &id) &&
	               !strcmp(id.data, folder->id);

	td_buf_free(&owner);
	td_buf_free(&id);
	return another;
}

static bool suits_a_socket(const char *path)
{
	/* Anything odd would need another kind of quoting in each driver. */
	for (const char *p = path; *p; p++)
		if (!td_is_alpha(*p) && !td_is_digit(*p) && !strchr("/._-", *p))
			return false;
	return strlen(path) <= LONGEST_SOCKET_FOLDER;
}

int td_server_folder_locate(td_server_folder *folder, const char *root, tdata_error *err)
{
	char base[PATH_MAX];
	td_buf id = {0};
	bool named = names_server(root, &id);

	snprintf(folder->id, sizeof(folder->id), "%s", named ? id.data : "");
	td_buf_free(&id);
	if (find_account(folder, err) || td_server_home(base, err) ||
	    td_path(folder->path, err, "%s/%s", base, folder->id))
		return -1;
	if (!named || belongs_to_another(folder, root))
		snprintf(folder->id, sizeof(folder->id), "%016" PRIx64,
		         td_hash_finish(folder_identity(root)));
	if (td_path(folder->path, err, "%s/%s", base, folder->id) ||
	    td_server_folder_file(folder->data, folder, "data", err) ||
	    td_server_folder_file(folder->sockets, folder, "run", err))
		return -1;
	if (suits_a_socket(folder->sockets))
		return 0;
	return td_path(folder->sockets, err, "/tmp/tdata-%ld-%016" PRIx64, (long)geteuid(),
	               td_hash_text(TD_HASH_START, folder->path));
}

static int tie_to_project(const td_server_folder *folder, const char *root, tdata_error *err)
{
	td_buf owner = {0}, id = {0};
	int status = td_server_folder_read(folder, "project", &owner, err) < 0 ? -1 : 0;
	tdata_error ignored;

	if (!status && strcmp(td_buf_str(&owner), root) != 0)
		status = td_server_folder_write(folder, "project", root, 0600, err);
	if (!status && (!names_server(root, &id) || strcmp(id.data, folder->id) != 0)) {
		td_buf_reset(&id);
		td_buf_addf(&id, "%s\n", folder->id);
		/* A project that we cannot write to is still found by its folder's identity. */
		td_local_write(root, "server", &id, &ignored);
	}
	td_buf_free(&owner);
	td_buf_free(&id);
	return status;
}

int td_server_make_folders(const char *path, tdata_error *err)
{
	/* Root's server must be able to pass through, whatever the umask. */
	mode_t mask = umask(0);
	int status = td_make_folders(path, geteuid() ? 0700 : 0711, err);

	umask(mask);
	return status ? td_hint(err, "Set TEST_DATA_HOME to a folder for the embedded server.") : 0;
}

int td_server_folder_create(const td_server_folder *folder, const char *root, tdata_error *err)
{
	return td_server_make_folders(folder->path, err) ? -1 : tie_to_project(folder, root, err);
}

int td_server_folder_private_folder(const td_server_folder *folder, const char *path,
                                    tdata_error *err)
{
	struct stat st;

	if (!mkdir(path, 0700)) {
		if (folder->as_root && lchown(path, folder->account.uid, folder->account.gid))
			return td_fail_errno(err, "cannot hand \"%s\" to the server's user", path);
	} else if (errno != EEXIST) {
		return td_fail_errno(err, "cannot create folder \"%s\"", path);
	}
	if (lstat(path, &st) || !S_ISDIR(st.st_mode) || st.st_uid != folder->account.uid ||
	    (st.st_mode & 077)) {
		td_fail(err, "\"%s\" is not a private folder of the embedded server", path);
		return td_hint(err, "Remove it, and try again.");
	}
	return 0;
}
