#include "worker/notices.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

_Static_assert((int)PB__FAILURE__KIND__METHOD == (int)ERROR_METHOD, "the kinds agree");

struct notice *notice_new(uint64_t ticket)
{
    struct notice *notice = malloc(sizeof *notice);
    if (notice)
        *notice = (struct notice){.ticket = ticket, .answer = PB__TO_BROKER__INIT};
    return notice;
}

struct notice *notice_of_failure(uint64_t ticket, const struct error *cause)
{
    struct notice *notice = notice_new(ticket);
    if (!notice)
        return NULL;
    Pb__Failure *failure = message_new(&pb__failure__descriptor, &notice->arena);
    char *text = arena_string(&notice->arena, cause->text);
    if (!failure || !text) {
        notice_destroy(notice);
        return NULL;
    }
    failure->kind = (Pb__Failure__Kind)cause->kind;
    failure->text = text;
    notice->answer.body_case = PB__TO_BROKER__BODY_FAILURE;
    notice->answer.failure = failure;
    return notice;
}

void notice_destroy(struct notice *notice)
{
    if (!notice)
        return;
    arena_release(&notice->arena);
    free(notice->mail.bytes.data);
    free(notice);
}

void notice_list_clear(struct notice_list *list)
{
    for (struct notice *notice = STAILQ_FIRST(list), *next = NULL; notice; notice = next) {
        next = STAILQ_NEXT(notice, next);
        notice_destroy(notice);
    }
    STAILQ_INIT(list);
}

struct notices *notices_new(struct error *err)
{
    struct notices *notices = malloc(sizeof *notices);
    const int bell = notices ? eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK) : -1;
    if (bell < 0) {
        error_set(err, ERROR_SYSTEM, "cannot start a worker: %s", strerror(errno));
        free(notices);
        return NULL;
    }
    notices->bell = bell;
    pthread_mutex_init(&notices->lock, NULL);
    STAILQ_INIT(&notices->list);
    return notices;
}

void notices_destroy(struct notices *notices)
{
    if (!notices)
        return;
    notice_list_clear(&notices->list);
    pthread_mutex_destroy(&notices->lock);
    close(notices->bell);
    free(notices);
}

void notices_add(struct notices *notices, struct notice *notice)
{
    pthread_mutex_lock(&notices->lock);
    const bool was_empty = STAILQ_EMPTY(&notices->list);
    STAILQ_INSERT_TAIL(&notices->list, notice, next);
    pthread_mutex_unlock(&notices->lock);
    if (was_empty)
        eventfd_write(notices->bell, 1);
}

void notices_collect(struct notices *notices, struct notice_list *list)
{
    eventfd_t rings = 0;
    eventfd_read(notices->bell, &rings);
    STAILQ_INIT(list);
    pthread_mutex_lock(&notices->lock);
    STAILQ_CONCAT(list, &notices->list);
    pthread_mutex_unlock(&notices->lock);
}
