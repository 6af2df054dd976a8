#include "worker/broker_link.h"

#include "common/log.h"

enum {
    /* TCP finds a broken connection sooner. This is long because no Pulse can overtake a large
     * problem on a slow link. */
    SILENT_TICKS = 300,
    FAREWELL_MS = 500,
};

bool broker_link_open(struct broker_link *link, void *context, const struct access *access,
                      struct error *err)
{
    *link = (struct broker_link){.context = context, .access = access, .worker = random_identity()};
    return line_open(&link->line, context, access, err);
}

void broker_link_close(struct broker_link *link)
{
    if (link->is_connected)
        line_close_after(&link->line, FAREWELL_MS);
    else
        line_close(&link->line);
}

bool broker_link_send(struct broker_link *link, Pb__ToBroker *message, struct error *err)
{
    message->worker = link->worker;
    message->session = link->session;
    struct bytes frame;
    if (!link->is_connected)
        return true;
    if (!frame_pack(CHANNEL_TO_BROKER, &message->base, &frame, err))
        return false;
    socket_send(link->line.socket, NULL, frame);
    return true;
}

static void note_down(struct broker_link *link, const struct error *cause)
{
    if (!link->is_known_down && !endpoint_is_private(link->access->address))
        log_warning("%s; trying again until it answers", cause->text);
    link->is_connected = false;
    link->is_known_down = true;
}

bool broker_link_follow(struct broker_link *link, bool *has_connected, struct error *err)
{
    *has_connected = false;
    for (enum line_event event; (event = line_next_event(&link->line, err)) != LINE_QUIET;) {
        /* A proxy in front of a broker that is restarting hangs up just as a wrong key does. */
        const bool may_be_proxy = link->was_connected && link->line.hangups > 0;
        if (event == LINE_REFUSED && !may_be_proxy)
            return false;
        if (event != LINE_CONNECTED) {
            note_down(link, err);
            continue;
        }
        log_info("connected to the broker at %s", link->access->address);
        link->is_connected = link->was_connected = *has_connected = true;
        link->is_known_down = false;
    }
    return true;
}

const Pb__ToWorker *broker_link_receive(struct broker_link *link, struct arena *arena)
{
    struct parcel parcel;
    if (!socket_receive(link->line.socket, &parcel))
        return NULL;
    struct error err;
    const Pb__ToWorker *order =
        frame_unpack(parcel.frame, CHANNEL_TO_WORKER, &pb__to_worker__descriptor, arena, &err);
    parcel_release(&parcel);
    if (order)
        link->silent_ticks = 0;
    else
        log_warning("from the broker: %s", err.text);
    return order;
}

bool broker_link_tick(struct broker_link *link, bool *has_given_up, struct error *err)
{
    *has_given_up = ++link->silent_ticks > SILENT_TICKS;
    if (!*has_given_up)
        return true;
    link->silent_ticks = 0;
    link->is_connected = false;
    line_close(&link->line);
    return line_open(&link->line, link->context, link->access, err);
}
