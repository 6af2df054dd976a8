/* What the computing threads hand to the talking thread. */
#pragma once

#include "proto/worker.pb-c.h"
#include "worker/inbox.h"

#include <pthread.h>
#include <sys/queue.h>

/* Either an answer for the broker, or mail for another worker. */
struct notice {
    STAILQ_ENTRY(notice) next;
    uint64_t ticket;     /* of the order that it comes from */
    struct arena arena;  /* holds the answer's body */
    Pb__ToBroker answer; /* without its job, round and the like, which the receiver knows */
    struct mail mail;    /* if the answer has no body */
    size_t raw_bytes;    /* of the mail before it was packed */
};

STAILQ_HEAD(notice_list, notice);

struct notices {
    pthread_mutex_t lock;
    struct notice_list list;
    int bell; /* an eventfd, readable when there is something to collect */
};

/* NULL if there is no memory. */
struct notice *notice_new(uint64_t ticket);
struct notice *notice_of_failure(uint64_t ticket, const struct error *cause);
void notice_destroy(struct notice *notice);
void notice_list_clear(struct notice_list *list);

struct notices *notices_new(struct error *err);
void notices_destroy(struct notices *notices);

/* Takes over the notice. */
void notices_add(struct notices *notices, struct notice *notice);

/* Moves them all to an uninitialised list, oldest first. */
void notices_collect(struct notices *notices, struct notice_list *list);
