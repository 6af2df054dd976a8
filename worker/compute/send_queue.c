#include "worker/compute/send_queue.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

_Static_assert((int)PB__FAILURE__KIND__METHOD == (int)ERROR_METHOD, "the kinds agree");

struct outgoing *outgoing_new(uint64_t order_id)
{
    struct outgoing *outgoing = malloc(sizeof *outgoing);
    if (outgoing)
        *outgoing = (struct outgoing){.order_id = order_id, .answer = PB__TO_BROKER__INIT};
    return outgoing;
}

struct outgoing *outgoing_of_failure(uint64_t order_id, const struct error *cause)
{
    struct outgoing *outgoing = outgoing_new(order_id);
    if (!outgoing)
        return NULL;
    Pb__Failure *failure = message_new(&pb__failure__descriptor, &outgoing->arena);
    char *text = arena_string(&outgoing->arena, cause->text);
    if (!failure || !text) {
        outgoing_destroy(outgoing);
        return NULL;
    }
    failure->kind = (Pb__Failure__Kind)cause->kind;
    failure->text = text;
    outgoing->answer.body_case = PB__TO_BROKER__BODY_FAILURE;
    outgoing->answer.failure = failure;
    return outgoing;
}

void outgoing_destroy(struct outgoing *outgoing)
{
    if (!outgoing)
        return;
    arena_release(&outgoing->arena);
    free(outgoing->payload.bytes.data);
    free(outgoing);
}

void outgoing_list_clear(struct outgoing_list *list)
{
    for (struct outgoing *outgoing = STAILQ_FIRST(list), *next = NULL; outgoing; outgoing = next) {
        next = STAILQ_NEXT(outgoing, next);
        outgoing_destroy(outgoing);
    }
    STAILQ_INIT(list);
}

struct send_queue *send_queue_new(struct error *err)
{
    struct send_queue *queue = malloc(sizeof *queue);
    const int wake_fd = queue ? eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK) : -1;
    if (wake_fd < 0) {
        error_set(err, ERROR_SYSTEM, "cannot start a worker: %s", strerror(errno));
        free(queue);
        return NULL;
    }
    queue->wake_fd = wake_fd;
    pthread_mutex_init(&queue->lock, NULL);
    STAILQ_INIT(&queue->list);
    return queue;
}

void send_queue_destroy(struct send_queue *queue)
{
    if (!queue)
        return;
    outgoing_list_clear(&queue->list);
    pthread_mutex_destroy(&queue->lock);
    close(queue->wake_fd);
    free(queue);
}

void send_queue_add(struct send_queue *queue, struct outgoing *outgoing)
{
    pthread_mutex_lock(&queue->lock);
    const bool was_empty = STAILQ_EMPTY(&queue->list);
    STAILQ_INSERT_TAIL(&queue->list, outgoing, next);
    pthread_mutex_unlock(&queue->lock);
    if (was_empty)
        eventfd_write(queue->wake_fd, 1);
}

void send_queue_collect(struct send_queue *queue, struct outgoing_list *list)
{
    eventfd_t signals = 0;
    eventfd_read(queue->wake_fd, &signals);
    STAILQ_INIT(list);
    pthread_mutex_lock(&queue->lock);
    STAILQ_CONCAT(list, &queue->list);
    pthread_mutex_unlock(&queue->lock);
}
