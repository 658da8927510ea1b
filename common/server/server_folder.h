/*
 * Where a project's embedded server lives. That is outside the project: git
 * clean must not delete people's work, the project's file system may not suit
 * PostgreSQL, and root's server runs as a user who cannot enter root's folders.
 */
#ifndef TD_SERVER_FOLDER_H
#define TD_SERVER_FOLDER_H

#include "base/file.h"
#include "base/process.h"

typedef struct {
	char path[PATH_MAX];
	char data[PATH_MAX];
	char sockets[PATH_MAX];
	char id[17];
	bool as_root;
	td_account account; /* that the server runs under */
} td_server_folder;

/* The folder that holds all of this user's servers. */
int td_server_home(char base[PATH_MAX], tdata_error *err);
/* Creates a folder in there. */
int td_server_make_folders(const char *path, tdata_error *err);

/* Writes nothing. */
int td_server_folder_locate(td_server_folder *folder, const char *root, tdata_error *err);
/* Creates the folder if need be, and ties it to the project. */
int td_server_folder_create(const td_server_folder *folder, const char *root, tdata_error *err);
/* Creates a folder that only the server's account can enter, or checks that it is one. */
int td_server_folder_private_folder(const td_server_folder *folder, const char *path,
                                    tdata_error *err);

int td_server_folder_file(char out[PATH_MAX], const td_server_folder *folder, const char *name,
                          tdata_error *err);
/* As td_read_file(), without white space at the end. */
int td_server_folder_read(const td_server_folder *folder, const char *name, td_buf *out,
                          tdata_error *err);
int td_server_folder_write(const td_server_folder *folder, const char *name, const char *text,
                           mode_t mode, tdata_error *err);

#endif
