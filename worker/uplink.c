#include "worker/uplink.h"

#include "common/log.h"

enum {
    /* TCP finds a broken connection sooner. This is long because no Pulse can overtake a large
     * problem on a slow link. */
    SILENT_TICKS = 300,
    FAREWELL_MS = 500,
};

bool uplink_open(struct uplink *uplink, void *context, const struct access *access,
                 struct error *err)
{
    *uplink = (struct uplink){.context = context, .access = access, .worker = random_identity()};
    return line_open(&uplink->line, context, access, err);
}

void uplink_close(struct uplink *uplink)
{
    if (uplink->is_connected)
        line_close_after(&uplink->line, FAREWELL_MS);
    else
        line_close(&uplink->line);
}

bool uplink_send(struct uplink *uplink, Pb__ToBroker *message, struct error *err)
{
    message->worker = uplink->worker;
    message->session = uplink->session;
    struct bytes frame;
    if (!uplink->is_connected)
        return true;
    if (!frame_pack(CHANNEL_TO_BROKER, &message->base, &frame, err))
        return false;
    socket_send(uplink->line.socket, NULL, frame);
    return true;
}

static void note_down(struct uplink *uplink, const struct error *cause)
{
    if (!uplink->is_known_down && !endpoint_is_private(uplink->access->address))
        log_warning("%s; trying again until it answers", cause->text);
    uplink->is_connected = false;
    uplink->is_known_down = true;
}

bool uplink_follow(struct uplink *uplink, bool *has_connected, struct error *err)
{
    *has_connected = false;
    for (enum line_event event; (event = line_next_event(&uplink->line, err)) != LINE_QUIET;) {
        /* A proxy in front of a broker that is restarting hangs up just as a wrong key does. */
        const bool may_be_proxy = uplink->was_connected && uplink->line.hangups > 0;
        if (event == LINE_REFUSED && !may_be_proxy)
            return false;
        if (event != LINE_CONNECTED) {
            note_down(uplink, err);
            continue;
        }
        log_info("connected to the broker at %s", uplink->access->address);
        uplink->is_connected = uplink->was_connected = *has_connected = true;
        uplink->is_known_down = false;
    }
    return true;
}

const Pb__ToWorker *uplink_receive(struct uplink *uplink, struct arena *arena)
{
    struct parcel parcel;
    if (!socket_receive(uplink->line.socket, &parcel))
        return NULL;
    struct error err;
    const Pb__ToWorker *order =
        frame_unpack(parcel.frame, CHANNEL_TO_WORKER, &pb__to_worker__descriptor, arena, &err);
    parcel_release(&parcel);
    if (order)
        uplink->silent_ticks = 0;
    else
        log_warning("from the broker: %s", err.text);
    return order;
}

bool uplink_tick(struct uplink *uplink, bool *has_given_up, struct error *err)
{
    *has_given_up = ++uplink->silent_ticks > SILENT_TICKS;
    if (!*has_given_up)
        return true;
    uplink->silent_ticks = 0;
    uplink->is_connected = false;
    line_close(&uplink->line);
    return line_open(&uplink->line, uplink->context, uplink->access, err);
}
