#include "base/self.h"

#include <glob.h>
#include <stdlib.h>
#ifdef __APPLE__
#include <mach-o/dyld.h>
#endif

#include "base/file.h"
#include "base/system.h"
#include "base/text.h"

int td_own_folder(char folder[PATH_MAX], tdata_error *err)
{
	char self[PATH_MAX] = "/proc/self/exe";

#ifdef __APPLE__
	_NSGetExecutablePath(self, &(uint32_t){sizeof(self)});
#endif
	if (realpath(self, folder) && td_path_up(folder))
		return 0;
	return td_fail_errno(err, "cannot find where tdata is installed");
}

int td_front_door(char path[PATH_MAX], tdata_error *err)
{
	char folder[PATH_MAX], roundabout[PATH_MAX];

	if (td_own_folder(folder, err) ||
	    td_path(roundabout, err, "%s/%s", folder,
	            td_ends_with(folder, "/libexec/tdata") ? "../../bin/tdata" : "tdata"))
		return -1;
	return td_path_resolve(path, roundabout, err);
}

static bool find_below(const char *folder, const char *place, const char *name, char path[PATH_MAX])
{
	td_buf pattern = {0};
	glob_t found = {0};
	tdata_error ignored;
	bool any;

	td_add_glob(&pattern, folder, place);
	td_buf_adds(&pattern, name);
	any = !pattern.failed && !glob(pattern.data, 0, NULL, &found) &&
	      !td_path(path, &ignored, "%s", found.gl_pathv[found.gl_pathc - 1]);
	globfree(&found);
	td_buf_free(&pattern);
	return any;
}

/* The last is the layout of "pip install --target". */
static bool find_beside_wheel(const char *name, char path[PATH_MAX])
{
	char prefix[PATH_MAX];
	tdata_error ignored;

	return !td_own_folder(prefix, &ignored) && td_path_up(prefix) &&
	       (find_below(prefix, "lib*/python*/*-packages/", name, path) ||
	        find_below(prefix, "", name, path));
}

bool td_find_python_package(const char *pattern, char path[PATH_MAX])
{
	const char *active = td_getenv("VIRTUAL_ENV");

	return find_beside_wheel(pattern, path) ||
	       (active && find_below(active, "lib*/python*/*-packages/", pattern, path));
}

bool td_find_node_module(const char *file, char path[PATH_MAX])
{
	char folder[PATH_MAX];
	tdata_error ignored;
	bool more = !td_own_folder(folder, &ignored);

	/* Only inside node_modules: a folder above that may be anybody's, such as /tmp. */
	for (; more && strstr(folder, "/node_modules"); more = td_path_up(folder))
		if (td_ends_with(folder, "/node_modules") &&
		    !td_path(path, &ignored, "%s/%s", folder, file) && td_exists(path))
			return true;
	return false;
}

td_package td_own_package(void)
{
	char folder[PATH_MAX], path[PATH_MAX];
	tdata_error ignored;

	if (td_own_folder(folder, &ignored))
		return TD_NO_PACKAGE;
	if (find_below(folder, "../../", "dist/cli.js", path))
		return TD_NPM_PACKAGE;
	if (find_below(folder, "../", "lib/test_data.rb", path))
		return TD_GEM;
	return find_beside_wheel("pytest_tdata", path) ? TD_WHEEL : TD_NO_PACKAGE;
}
