#include "worker/peers/sender.h"

#include "worker/peers/connection.h"

#include <stdlib.h>
#include <string.h>

enum {
    /* Unacknowledged posts to one worker. This fills a fast link, and bounds the copies that
     * ZeroMQ holds. A larger post goes alone. */
    WINDOW_BYTES = 4 << 20,
    WINDOW_POSTS = 256,
    PATIENCE_TICKS = 10,    /* longer than the broker takes to notice a dead worker */
    SLOWEST_LINK = 1 << 20, /* bytes a tick: a large post gets this much longer */
    UNUSED_TICKS = 60,
};

TAILQ_HEAD(post_queue, kept_post);

/* The traffic to one worker. Ticks are counted, not seconds, so that a process that was frozen
 * does not blame its peers. */
struct link {
    struct link *next;
    uint64_t worker;
    struct connection connection;
    uint64_t serial;          /* of the last delivery */
    bool is_probing;          /* a receipt is due */
    struct post_queue held;   /* for room in the window */
    struct post_queue flying; /* sent, and not yet acknowledged */
    size_t flying_bytes, flying_count;
    size_t silent_ticks, unused_ticks;
};

struct sender {
    void *context;
    struct key_pair keys;
    struct link *links;
};

struct sender *sender_new(void *context, const struct key_pair *keys, struct error *err)
{
    struct sender *sender = malloc(sizeof *sender);
    if (sender)
        *sender = (struct sender){.context = context, .keys = *keys};
    else
        (void)fail_memory(err);
    return sender;
}

static void close_link(struct link **place)
{
    struct link *link = *place;
    *place = link->next;
    connection_close(&link->connection);
    free(link);
}

void sender_destroy(struct sender *sender)
{
    while (sender && sender->links)
        close_link(&sender->links);
    free(sender);
}

static bool is_busy(const struct link *link)
{
    return !TAILQ_EMPTY(&link->flying) || !TAILQ_EMPTY(&link->held);
}

/* Sends a post, or without one a probe. A failure to send is a loss like any other. */
static void deliver(struct link *link, Pb__Post *post)
{
    Pb__Delivery delivery = PB__DELIVERY__INIT;
    delivery.worker = link->worker;
    delivery.serial = link->serial;
    delivery.post = post;
    delivery.oldest = post ? 0 : TAILQ_FIRST(&link->flying)->serial;
    if (link->connection.socket)
        socket_send_message(link->connection.socket, NULL, CHANNEL_DELIVERY, &delivery.base);
}

static void probe(struct link *link)
{
    link->serial++;
    link->is_probing = true;
    deliver(link, NULL);
}

static void send_post(struct link *link, struct kept_post *kept)
{
    struct bytes values = {kept->values.data, kept->values.size};
    struct error ignored;
    kept->serial = ++link->serial;
    if (values.data || spill_buffer_read(kept->buffer, kept->values, &values, &ignored)) {
        Pb__Post post = kept->post;
        post.values = (ProtobufCBinaryData){values.size, values.data};
        deliver(link, &post);
    }
    if (!kept->values.data)
        free(values.data);
    TAILQ_REMOVE(&link->held, kept, next);
    TAILQ_INSERT_TAIL(&link->flying, kept, next);
    link->flying_bytes += kept->values.size;
    link->flying_count++;
}

/* A short evaluation ends before its first probe, and so costs no receipts. */
static void fill_window(struct link *link)
{
    if (!link->connection.socket)
        return;
    while (!TAILQ_EMPTY(&link->held) && link->flying_bytes < WINDOW_BYTES &&
           link->flying_count < WINDOW_POSTS)
        send_post(link, TAILQ_FIRST(&link->held));
    if (!link->is_probing &&
        (link->flying_bytes >= WINDOW_BYTES / 2 || link->flying_count >= WINDOW_POSTS / 2))
        probe(link);
}

static struct link *find_or_add_link(struct sender *sender, uint64_t worker)
{
    struct link *link = sender->links;
    while (link && link->worker != worker)
        link = link->next;
    if (link)
        return link;
    link = calloc(1, sizeof *link);
    if (!link)
        return NULL;
    link->worker = worker;
    link->serial = random_identity() / 2; /* with room to count up */
    TAILQ_INIT(&link->held);
    TAILQ_INIT(&link->flying);
    link->next = sender->links;
    sender->links = link;
    return link;
}

bool sender_send(struct sender *sender, struct kept_post *kept, uint64_t worker,
                 const char *address, struct error *err)
{
    struct link *link = find_or_add_link(sender, worker);
    if (!link)
        return fail_memory(err);
    if (strncmp(link->connection.address, address, ENDPOINT_SIZE - 1) != 0) {
        connection_close(&link->connection);
        connection_open(&link->connection, sender->context, &sender->keys, address);
    }
    if (!is_busy(link))
        link->silent_ticks = link->unused_ticks = 0;
    kept->link = link;
    kept->serial = 0;
    TAILQ_INSERT_TAIL(&link->held, kept, next);
    fill_window(link);
    return true;
}

static void remove_flying(struct link *link, struct kept_post *kept)
{
    TAILQ_REMOVE(&link->flying, kept, next);
    link->flying_bytes -= kept->values.size;
    link->flying_count--;
    kept->serial = 0;
}

void sender_recall(struct kept_post *kept)
{
    struct link *link = kept->link;
    if (link && kept->serial > 0)
        remove_flying(link, kept);
    else if (link)
        TAILQ_REMOVE(&link->held, kept, next);
    kept->link = NULL;
}

static bool lists(const Pb__Receipt *receipt, uint64_t serial)
{
    for (size_t i = 0; i < receipt->n_accepted; i++)
        if (receipt->accepted[i] == serial)
            return true;
    return false;
}

static void read_receipt(struct link *link, const Pb__Receipt *receipt)
{
    link->silent_ticks = 0;
    link->is_probing = false;
    for (struct kept_post *kept = NULL;
         (kept = TAILQ_FIRST(&link->flying)) && kept->serial < receipt->serial;) {
        if (lists(receipt, kept->serial)) {
            sender_recall(kept);
        } else {
            remove_flying(link, kept);
            TAILQ_INSERT_TAIL(&link->held, kept, next);
        }
    }
}

static void read_receipts(struct link *link)
{
    struct parcel parcel;
    while (socket_receive(link->connection.socket, &parcel)) {
        struct arena arena = {0};
        struct error ignored;
        const Pb__Receipt *receipt =
            frame_unpack(parcel.frame, CHANNEL_RECEIPT, &pb__receipt__descriptor, &arena, &ignored);
        if (receipt)
            read_receipt(link, receipt);
        arena_release(&arena);
        parcel_release(&parcel);
    }
}

void sender_collect(struct sender *sender)
{
    for (struct link *link = sender->links; link; link = link->next) {
        connection_advance(&link->connection);
        if (link->is_probing && link->connection.socket)
            read_receipts(link);
        fill_window(link);
    }
}

size_t sender_poll_items(const struct sender *sender, zmq_pollitem_t items[SENDER_POLL_LIMIT])
{
    size_t count = 0;
    for (const struct link *link = sender->links; link; link = link->next) {
        const struct connection *connection = &link->connection;
        if (connection->lookup && count < SENDER_POLL_LIMIT)
            items[count++] = (zmq_pollitem_t){.fd = lookup_descriptor(connection->lookup)};
        if (connection->socket && link->is_probing && count < SENDER_POLL_LIMIT)
            items[count++] = (zmq_pollitem_t){.socket = connection->socket};
    }
    return count;
}

/* Once for each run of posts from one job. */
static void complain_of(const struct link *link, const struct post_queue *queue,
                        sender_complaint *complain, void *context)
{
    const struct kept_post *before = NULL;
    for (const struct kept_post *kept = TAILQ_FIRST(queue); kept;
         before = kept, kept = TAILQ_NEXT(kept, next))
        if (!before || kept->post.job != before->post.job)
            complain(context, kept, link->worker, link->connection.address);
}

static void ask_for_receipt(struct link *link, sender_complaint *complain, void *context)
{
    const bool has_sent = !TAILQ_EMPTY(&link->flying);
    if (link->silent_ticks > 0)
        connection_retry(&link->connection);
    if (has_sent)
        probe(link);
    if (++link->silent_ticks <= PATIENCE_TICKS + link->flying_bytes / SLOWEST_LINK)
        return;
    link->silent_ticks = 0;
    complain_of(link, has_sent ? &link->flying : &link->held, complain, context);
}

void sender_tick(struct sender *sender, sender_complaint *complain, void *context)
{
    for (struct link **place = &sender->links; *place;) {
        struct link *link = *place;
        fill_window(link);
        link->is_probing = false;
        if (is_busy(link)) {
            ask_for_receipt(link, complain, context);
        } else if (++link->unused_ticks > UNUSED_TICKS) {
            close_link(place);
            continue;
        }
        place = &link->next;
    }
}
