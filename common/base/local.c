#include "base/local.h"

#include <fcntl.h>
#include <unistd.h>

#include "base/text.h"

int td_local_path(char out[PATH_MAX], const char *root, const char *name, tdata_error *err)
{
	return td_path(out, err, "%s/.tdata/%s", root, name);
}

int td_local_create(const char *root, tdata_error *err)
{
	char path[PATH_MAX];
	td_buf ignore = {0};
	int status;

	if (td_local_path(path, root, ".gitignore", err) || td_make_parent_folders(path, err))
		return -1;
	if (td_exists(path))
		return 0;
	td_buf_adds(&ignore, "*\n");
	status = td_write_file(path, &ignore, 0666, err);
	td_buf_free(&ignore);
	return status;
}

int td_local_read(const char *root, const char *name, td_buf *out, tdata_error *err)
{
	char path[PATH_MAX];
	int found = td_local_path(path, root, name, err) ? -1 : td_read_file(path, out, err);

	td_trim_end(out);
	return found;
}

int td_local_write(const char *root, const char *name, const td_buf *content, tdata_error *err)
{
	char path[PATH_MAX];

	if (td_local_create(root, err) || td_local_path(path, root, name, err))
		return -1;
	return td_write_file(path, content, 0666, err);
}

void td_local_write_cache(const char *root, const char *name, const td_buf *content)
{
	char path[PATH_MAX];
	tdata_error ignored;
	int fd;

	if (content->failed || td_local_path(path, root, name, &ignored))
		return;
	unlink(path);
	if ((fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666)) < 0)
		return;
	if (td_write_all(fd, content->data, content->len))
		unlink(path);
	close(fd);
}
