/* Reads commands, one a line, from a terminal, a pipe or a file. Its end does not end the lab. */
#ifndef LAB_CONSOLE_H
#define LAB_CONSOLE_H

#include "lab/lab.h"

struct console;

struct console *console_open(struct lab *lab, int fd);
void console_close(struct console *console);

#endif
