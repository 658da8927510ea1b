/* In the packages' one file, the compiler gives each program's main one of these names. */
#ifndef BUILT_IN_H
#define BUILT_IN_H

typedef int cli_main(int argc, char **argv);

cli_main tdb_main, tdiff_main, tdump_main, tinit_main, tload_main, tmake_main, tmerge_main,
    trefresh_main, trun_main, tstatus_main, tverify_main;

#endif
