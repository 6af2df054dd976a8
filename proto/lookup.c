#include "proto/lookup.h"

#include <arpa/inet.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

struct lookup {
    atomic_int owners; /* the caller and the thread */
    atomic_bool has_ended;
    int bell;
    struct endpoint endpoint;
    char result[ENDPOINT_SIZE];
};

bool lookup_is_needed(const char *address)
{
    struct endpoint endpoint;
    struct error ignored;
    struct in_addr number;
    return !endpoint_is_private(address) && endpoint_parse(address, 0, &endpoint, &ignored) &&
           !strchr(endpoint.host, ':') && inet_pton(AF_INET, endpoint.host, &number) != 1;
}

static void destroy(struct lookup *lookup)
{
    if (lookup->bell >= 0)
        close(lookup->bell);
    free(lookup);
}

void lookup_release(struct lookup *lookup)
{
    if (lookup && --lookup->owners == 0)
        destroy(lookup);
}

static void *resolve(void *argument)
{
    struct lookup *lookup = argument;
    struct error ignored;
    if (endpoint_resolve(&lookup->endpoint, &ignored))
        endpoint_format(&lookup->endpoint, lookup->result);
    lookup->has_ended = true;
    eventfd_write(lookup->bell, 1);
    lookup_release(lookup);
    return NULL;
}

struct lookup *lookup_start(const char *address)
{
    struct lookup *lookup = calloc(1, sizeof *lookup);
    if (!lookup)
        return NULL;
    struct error ignored;
    pthread_t thread;
    lookup->owners = 2;
    lookup->bell = eventfd(0, EFD_CLOEXEC);
    if (lookup->bell >= 0 && endpoint_parse(address, 0, &lookup->endpoint, &ignored) &&
        pthread_create(&thread, NULL, resolve, lookup) == 0) {
        pthread_detach(thread);
        return lookup;
    }
    destroy(lookup);
    return NULL;
}

int lookup_descriptor(const struct lookup *lookup)
{
    return lookup->bell;
}

const char *lookup_result(const struct lookup *lookup)
{
    return lookup->has_ended ? lookup->result : NULL;
}
