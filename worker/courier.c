#include "worker/courier.h"

#include "worker/dialer.h"

#include <stdlib.h>
#include <string.h>

enum {
    /* Unacknowledged letters to one worker. This fills a fast link, and bounds the copies that
     * ZeroMQ holds. A larger letter goes alone. */
    WINDOW_BYTES = 4 << 20,
    WINDOW_LETTERS = 256,
    PATIENCE_TICKS = 10,    /* longer than the broker takes to notice a dead worker */
    SLOWEST_LINK = 1 << 20, /* bytes a tick: a large letter gets this much longer */
    UNUSED_TICKS = 60,
};

TAILQ_HEAD(letter_queue, letter);

/* The connection to one worker. Ticks are counted, not seconds, so that a process that was frozen
 * does not blame its peers. */
struct link {
    struct link *next;
    uint64_t worker;
    struct dialer dialer;
    uint64_t serial;
    bool is_probing; /* a receipt is due */
    struct letter_queue held, flying;
    size_t flying_bytes, flying_count;
    size_t silent_ticks, unused_ticks;
};

struct courier {
    void *context;
    struct key_pair keys;
    struct link *links;
};

struct courier *courier_new(void *context, const struct key_pair *keys, struct error *err)
{
    struct courier *courier = malloc(sizeof *courier);
    if (courier)
        *courier = (struct courier){.context = context, .keys = *keys};
    else
        (void)fail_memory(err);
    return courier;
}

static void close_link(struct link **place)
{
    struct link *link = *place;
    *place = link->next;
    dialer_close(&link->dialer);
    free(link);
}

void courier_destroy(struct courier *courier)
{
    while (courier && courier->links)
        close_link(&courier->links);
    free(courier);
}

static bool is_busy(const struct link *link)
{
    return !TAILQ_EMPTY(&link->flying) || !TAILQ_EMPTY(&link->held);
}

/* A failure to send is a loss like any other. */
static void deliver(struct link *link, Pb__Post *post)
{
    Pb__Delivery delivery = PB__DELIVERY__INIT;
    delivery.worker = link->worker;
    delivery.serial = link->serial;
    delivery.post = post;
    delivery.oldest = post ? 0 : TAILQ_FIRST(&link->flying)->serial;
    if (link->dialer.socket)
        socket_send_message(link->dialer.socket, NULL, CHANNEL_DELIVERY, &delivery.base);
}

static void probe(struct link *link)
{
    link->serial++;
    link->is_probing = true;
    deliver(link, NULL);
}

static void launch(struct link *link, struct letter *letter)
{
    struct bytes values = {letter->stash.data, letter->stash.size};
    struct error ignored;
    letter->serial = ++link->serial;
    if (values.data || spool_read(letter->spool, letter->stash, &values, &ignored)) {
        Pb__Post post = letter->post;
        post.values = (ProtobufCBinaryData){values.size, values.data};
        deliver(link, &post);
    }
    if (!letter->stash.data)
        free(values.data);
    TAILQ_REMOVE(&link->held, letter, next);
    TAILQ_INSERT_TAIL(&link->flying, letter, next);
    link->flying_bytes += letter->stash.size;
    link->flying_count++;
}

/* A short evaluation ends before its first probe, and so costs no receipts. */
static void fill_window(struct link *link)
{
    if (!link->dialer.socket)
        return;
    while (!TAILQ_EMPTY(&link->held) && link->flying_bytes < WINDOW_BYTES &&
           link->flying_count < WINDOW_LETTERS)
        launch(link, TAILQ_FIRST(&link->held));
    if (!link->is_probing &&
        (link->flying_bytes >= WINDOW_BYTES / 2 || link->flying_count >= WINDOW_LETTERS / 2))
        probe(link);
}

static struct link *find_link(struct courier *courier, uint64_t worker)
{
    struct link *link = courier->links;
    while (link && link->worker != worker)
        link = link->next;
    if (link)
        return link;
    link = calloc(1, sizeof *link);
    if (!link)
        return NULL;
    link->worker = worker;
    link->serial = random_identity() / 2;
    TAILQ_INIT(&link->held);
    TAILQ_INIT(&link->flying);
    link->next = courier->links;
    courier->links = link;
    return link;
}

bool courier_send(struct courier *courier, struct letter *letter, uint64_t worker,
                  const char *address, struct error *err)
{
    struct link *link = find_link(courier, worker);
    if (!link)
        return fail_memory(err);
    if (strncmp(link->dialer.address, address, ENDPOINT_SIZE - 1) != 0) {
        dialer_close(&link->dialer);
        dialer_open(&link->dialer, courier->context, &courier->keys, address);
    }
    if (!is_busy(link))
        link->silent_ticks = link->unused_ticks = 0;
    letter->link = link;
    letter->serial = 0;
    TAILQ_INSERT_TAIL(&link->held, letter, next);
    fill_window(link);
    return true;
}

static void land(struct link *link, struct letter *letter)
{
    TAILQ_REMOVE(&link->flying, letter, next);
    link->flying_bytes -= letter->stash.size;
    link->flying_count--;
    letter->serial = 0;
}

void courier_recall(struct letter *letter)
{
    struct link *link = letter->link;
    if (link && letter->serial > 0)
        land(link, letter);
    else if (link)
        TAILQ_REMOVE(&link->held, letter, next);
    letter->link = NULL;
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
    for (struct letter *letter = NULL;
         (letter = TAILQ_FIRST(&link->flying)) && letter->serial < receipt->serial;) {
        if (lists(receipt, letter->serial)) {
            courier_recall(letter);
        } else {
            land(link, letter);
            TAILQ_INSERT_TAIL(&link->held, letter, next);
        }
    }
}

static void read_receipts(struct link *link)
{
    struct parcel parcel;
    while (socket_receive(link->dialer.socket, &parcel)) {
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

void courier_collect(struct courier *courier)
{
    for (struct link *link = courier->links; link; link = link->next) {
        dialer_advance(&link->dialer);
        if (link->is_probing && link->dialer.socket)
            read_receipts(link);
        fill_window(link);
    }
}

size_t courier_poll_items(const struct courier *courier, zmq_pollitem_t items[COURIER_POLL_LIMIT])
{
    size_t count = 0;
    for (const struct link *link = courier->links; link; link = link->next) {
        const struct dialer *dialer = &link->dialer;
        if (dialer->lookup && count < COURIER_POLL_LIMIT)
            items[count++] = (zmq_pollitem_t){.fd = lookup_descriptor(dialer->lookup)};
        if (dialer->socket && link->is_probing && count < COURIER_POLL_LIMIT)
            items[count++] = (zmq_pollitem_t){.socket = dialer->socket};
    }
    return count;
}

/* Once for each run of letters from one job. */
static void complain_of(const struct link *link, const struct letter_queue *queue,
                        courier_complains *complain, void *context)
{
    const struct letter *before = NULL;
    for (const struct letter *letter = TAILQ_FIRST(queue); letter;
         before = letter, letter = TAILQ_NEXT(letter, next))
        if (!before || letter->post.job != before->post.job)
            complain(context, letter, link->worker, link->dialer.address);
}

static void chase(struct link *link, courier_complains *complain, void *context)
{
    const bool has_sent = !TAILQ_EMPTY(&link->flying);
    if (link->silent_ticks > 0)
        dialer_retry(&link->dialer);
    if (has_sent)
        probe(link);
    if (++link->silent_ticks <= PATIENCE_TICKS + link->flying_bytes / SLOWEST_LINK)
        return;
    link->silent_ticks = 0;
    complain_of(link, has_sent ? &link->flying : &link->held, complain, context);
}

void courier_tick(struct courier *courier, courier_complains *complain, void *context)
{
    for (struct link **place = &courier->links; *place;) {
        struct link *link = *place;
        fill_window(link);
        link->is_probing = false;
        if (is_busy(link)) {
            chase(link, complain, context);
        } else if (++link->unused_ticks > UNUSED_TICKS) {
            close_link(place);
            continue;
        }
        place = &link->next;
    }
}
