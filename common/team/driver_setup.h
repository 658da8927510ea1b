/* Git does not clone the setting that names a merge driver, so each checkout needs it made. */
#ifndef TD_DRIVER_SETUP_H
#define TD_DRIVER_SETUP_H

#include "git/command.h"
#include "project/project.h"

#define TD_DRIVER_NAME "tdata"

/* Returns 1 if it set the driver, 0 if that was done or there is no repository. */
int td_install_driver(const td_project *project, tdata_error *err);
/* Appends the start of a git command that runs the driver with `options`, for the user to type. */
void td_add_driver_override(td_buf *out, const char *options);
/* Warns if .gitattributes asks for the driver and this clone has none, or if it is gone. */
void td_remind_of_driver(const td_project *project);
/* Fails, with the remedy, unless git would run the driver on the data files. */
int td_check_driver(const td_git *git, const td_config *config, tdata_error *finding);

#endif
