dnl Optional: plain "make" works. Run "autoconf && ./configure" for a prefix or an odd system.
AC_INIT([tdata], m4_esyscmd_s([sed -n 's/^#define TDATA_VERSION "\(.*\)"/\1/p' common/tdata.h]))
AC_CONFIG_SRCDIR([common/tdata.h])
AC_PROG_CC
AC_PROG_AWK
AC_CHECK_TOOL([AR], [ar])
AC_PATH_TOOL([PKG_CONFIG], [pkg-config])
AS_IF([test -z "$PKG_CONFIG"], [AC_MSG_ERROR([pkg-config is needed])])
AC_ARG_VAR([PKG_CONFIG_PATH], [further folders for pkg-config to search])
export PKG_CONFIG_PATH

for package in libpq zlib libgit2 jansson; do
	AC_MSG_CHECKING([for $package])
	version=`$PKG_CONFIG --modversion $package 2>/dev/null` ||
		AC_MSG_ERROR([not found; install its development files, or set PKG_CONFIG_PATH])
	AC_MSG_RESULT([$version])
done

AC_CONFIG_FILES([config.mak])
AC_OUTPUT
