/* SIGINT, SIGTERM and SIGHUP as a request to stop in good order. */
#pragma once

#include <signal.h>

/* Set by the first such signal, which also ends any wait on a socket. */
extern volatile sig_atomic_t interrupt_flag;

/* Starts catching them, but leaves SIGHUP ignored under nohup. A second SIGINT ends the process. */
void interrupt_catch(void);

void interrupt_ignore(void);
