/* A job as the main thread sees it: the round that it holds, where each partition is, and the
 * answers and posts that it may have to send again. */
#pragma once

#include "worker/broker_link.h"
#include "worker/compute/job_thread.h"
#include "worker/peers/sender.h"

/* What all of a worker's jobs share. */
struct job_services {
    struct broker_link *broker;
    struct sender *sender;
    struct job_thread_options thread_options;
    uint64_t last_order_id;
    Pb__Traffic traffic;
};

/* Where a partition is. */
struct whereabouts {
    uint64_t worker;
    uint64_t since; /* the epoch at which it was put there */
    const char *address;
};

struct held_job {
    struct held_job *next;
    struct job_services *services;
    struct job_thread *thread;
    uint64_t id, round, epoch;
    uint64_t order_id; /* of the thread's current order */
    bool is_open;      /* the round has begun, and has not been stopped */
    bool has_failed;
    size_t owed;           /* answers still to come */
    size_t retiring_ticks; /* since held_job_retire */

    size_t partitions; /* 0 for a survey */
    struct whereabouts *placements;
    struct arena placement_arena;
    struct outgoing_list answers;
    struct kept_posts posts;
};

/* Takes over the problem's frame, if it succeeds. */
struct held_job *held_job_new(uint64_t id, struct bytes problem, struct job_services *services,
                              struct error *err);

/* Tells its thread to end. held_job_reap then frees the job, and returns true, once it has. */
void held_job_retire(struct held_job *job);
bool held_job_reap(struct held_job *job);

/* The broker's orders. One that is late is dropped, and one that is repeated is answered again. */
void held_job_inspect(struct held_job *job, uint64_t round);
void held_job_assign(struct held_job *job, const Pb__Assign *assign);
void held_job_stop(struct held_job *job, uint64_t round);

/* Takes over an item that comes of the thread's current order, and sends it. */
void held_job_send(struct held_job *job, struct outgoing *outgoing);

/* Takes a post from another worker, or drops a late one. False if it is early. */
bool held_job_accept(struct held_job *job, const Pb__Post *post);

/* Tells the broker of a failure, once and without ending the round. */
void held_job_send_failure(struct held_job *job, Pb__Failure *failure);
