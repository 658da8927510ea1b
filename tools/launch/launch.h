/* How the front door reaches a program. A build links one of this folder's two .c files. */
#ifndef LAUNCH_H
#define LAUNCH_H

/* `name` is a command's, such as "dump". Returns the exit status, if it returns. */
int cli_launch(const char *name, int argc, char **argv);

#endif
