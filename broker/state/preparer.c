#include "broker/state/preparer.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

struct preparer {
    struct store *store;
    int finished; /* an eventfd */
    bool is_busy, has_thread;
    pthread_t thread;
    struct record record;
    struct prepared result;
};

struct preparer *preparer_open(const char *path, struct error *err)
{
    struct preparer *preparer = calloc(1, sizeof *preparer);
    if (!preparer) {
        (void)fail_memory(err);
        return NULL;
    }
    preparer->finished = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (preparer->finished < 0)
        error_set(err, ERROR_SYSTEM, "cannot make an event descriptor: %s", strerror(errno));
    else
        preparer->store = store_open(path, err);
    if (preparer->store)
        return preparer;
    preparer_close(preparer);
    return NULL;
}

static void join(struct preparer *preparer)
{
    if (preparer->has_thread)
        pthread_join(preparer->thread, NULL);
    preparer->is_busy = preparer->has_thread = false;
}

void preparer_close(struct preparer *preparer)
{
    if (!preparer)
        return;
    join(preparer);
    work_destroy(preparer->result.work);
    store_close(preparer->store);
    if (preparer->finished >= 0)
        close(preparer->finished);
    free(preparer);
}

static void *prepare(void *argument)
{
    struct preparer *preparer = argument;
    struct prepared *result = &preparer->result;
    result->job = preparer->record.id;
    result->work = work_new(preparer->store, &preparer->record, &result->failure);
    (void)eventfd_write(preparer->finished, 1);
    return NULL;
}

void preparer_offer(struct preparer *preparer, const struct record *record)
{
    if (preparer->is_busy)
        return;
    preparer->is_busy = true;
    preparer->record = *record;
    preparer->has_thread = pthread_create(&preparer->thread, NULL, prepare, preparer) == 0;
    if (!preparer->has_thread)
        prepare(preparer);
}

int preparer_descriptor(const struct preparer *preparer)
{
    return preparer->finished;
}

bool preparer_collect(struct preparer *preparer, struct prepared *prepared)
{
    eventfd_t count = 0;
    if (!preparer->is_busy || eventfd_read(preparer->finished, &count) != 0)
        return false;
    join(preparer);
    *prepared = preparer->result;
    preparer->result.work = NULL;
    return true;
}
