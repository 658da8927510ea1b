/* Runs the programs that were installed with the front door, never ones found on PATH. */
#include <unistd.h>

#include "base/file.h"
#include "base/self.h"
#include "cli/output.h"
#include "launch/launch.h"

int cli_launch(const char *name, int argc, char **argv)
{
	/* Installed, the programs have a folder of their own, as procps has a tload in bin. */
	static const char *const places[] = {"/../libexec/tdata", ""};
	char folder[PATH_MAX], path[PATH_MAX];
	tdata_error err;

	(void)argc;
	if (!td_own_folder(folder, &err))
		for (size_t i = 0; i < TD_COUNT(places); i++)
			if (!td_path(path, &err, "%s%s/t%s", folder, places[i], name)) {
				argv[0] = path;
				execv(path, argv);
				td_fail_errno(&err, "cannot run \"%s\"", path);
			}
	cli_print_error(&err);
	return EXIT_TROUBLE;
}
