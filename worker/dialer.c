#include "worker/dialer.h"

#include "common/log.h"

#include <stdio.h>
#include <string.h>

static void dial(struct dialer *dialer, const char *number)
{
    if (dialer->socket && strcmp(number, dialer->access.address) == 0)
        return;
    struct error err;
    socket_close(dialer->socket);
    (void)snprintf(dialer->access.address, sizeof dialer->access.address, "%s", number);
    dialer->socket = socket_connect(dialer->context, &dialer->access, NULL, &err);
    if (!dialer->socket)
        log_warning("%s", err.text);
}

void dialer_retry(struct dialer *dialer)
{
    if (!lookup_is_needed(dialer->address))
        dial(dialer, dialer->address);
    else if (!dialer->lookup)
        dialer->lookup = lookup_start(dialer->address);
}

void dialer_open(struct dialer *dialer, void *context, const struct key_pair *keys,
                 const char *address)
{
    *dialer = (struct dialer){.context = context, .access = {.keys = *keys}};
    memcpy(dialer->access.server_key, keys->public_key, KEY_SIZE);
    (void)snprintf(dialer->address, sizeof dialer->address, "%s", address);
    dialer_retry(dialer);
}

void dialer_close(struct dialer *dialer)
{
    lookup_release(dialer->lookup);
    socket_close(dialer->socket);
    *dialer = (struct dialer){0};
}

void dialer_advance(struct dialer *dialer)
{
    const char *number = dialer->lookup ? lookup_result(dialer->lookup) : NULL;
    if (!number)
        return;
    if (*number)
        dial(dialer, number);
    lookup_release(dialer->lookup);
    dialer->lookup = NULL;
}
