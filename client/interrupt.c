#include "client/interrupt.h"

#include <stddef.h>

volatile sig_atomic_t interrupt_flag;

static const int signals[] = {SIGINT, SIGTERM, SIGHUP};

static void raise_flag(int number)
{
    (void)number;
    interrupt_flag = 1;
}

void interrupt_catch(void)
{
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++) {
        /* Only a person's second Ctrl-C means haste: `timeout` sends every SIGTERM twice. */
        const unsigned flags = SA_RESTART | (signals[i] == SIGINT ? SA_RESETHAND : 0);
        const struct sigaction action = {.sa_handler = raise_flag, .sa_flags = (int)flags};
        struct sigaction before;
        sigaction(signals[i], NULL, &before);
        if (signals[i] != SIGHUP || before.sa_handler != SIG_IGN)
            sigaction(signals[i], &action, NULL);
    }
}

void interrupt_ignore(void)
{
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++)
        (void)signal(signals[i], SIG_IGN);
}
