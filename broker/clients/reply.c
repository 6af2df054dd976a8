#include "broker/clients/reply.h"

#include "common/log.h"

void reply_send(struct machine *machine, const struct route *route,
                const struct client_reply *reply)
{
    struct bytes frame;
    struct error err;
    if (client_reply_pack(reply, &frame, &err))
        (void)machine_send(machine, route, frame);
    else
        log_warning("cannot answer a client: %s", err.text);
}

void reply_refuse(struct machine *machine, const struct route *route, uint64_t number,
                  const struct error *cause)
{
    reply_send(
        machine, route,
        &(struct client_reply){.number = number, .error = cause->kind, .message = cause->text});
}
