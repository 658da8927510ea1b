/* Git does not clone the setting that names a merge driver, so each checkout needs it made. */
#ifndef TD_DRIVER_SETUP_H
#define TD_DRIVER_SETUP_H

#include "git/repo.h"
#include "project/project.h"

#define TD_DRIVER_NAME "tdata"

/* `front_door` is the path of the tdata program. Returns 1 if it set the driver, 0 if that was done
 * or there is no repository. */
int td_install_driver(const td_project *project, const char *front_door, tdata_error *err);
/* Warns if .gitattributes asks for the driver, and this clone has none. */
void td_remind_of_driver(const td_project *project);
/* Fails, with the remedy, unless git would run the driver on the data files. */
int td_check_driver(td_repo *repo, const td_config *config, tdata_error *finding);

#endif
