/* A job as the talking thread sees it: the round that it holds, where each partition is, and the
 * answers and letters that it may have to send again. */
#pragma once

#include "worker/courier.h"
#include "worker/runner.h"
#include "worker/uplink.h"

/* What all of a worker's jobs share. */
struct services {
    struct uplink *uplink;
    struct courier *courier;
    struct runner_options runner;
    uint64_t last_ticket;
    Pb__Traffic traffic;
};

struct seat {
    uint64_t worker, since;
    const char *address;
};

struct job {
    struct job *next;
    struct services *services;
    struct runner *runner;
    uint64_t id, round, epoch, ticket;
    bool is_open; /* the round has begun, and has not been stopped */
    bool has_failed;
    size_t owed; /* answers still to come */
    size_t retiring_ticks;

    size_t partitions; /* 0 for a survey */
    struct seat *seats;
    struct arena seating; /* holds the seats */
    struct notice_list answers;
    struct kept_letter *letters; /* oldest first */
    struct kept_letter **letters_end;
    struct spool spool;
};

/* Takes over the problem's frame, if it succeeds. */
struct job *job_new(uint64_t id, struct bytes problem, struct services *services,
                    struct error *err);

/* Tells its thread to end. job_reap then frees the job, and returns true, once it has. */
void job_retire(struct job *job);
bool job_reap(struct job *job);

/* The broker's orders. One that is late is dropped, and one that is repeated is answered again. */
void job_inspect(struct job *job, uint64_t round);
void job_assign(struct job *job, const Pb__Assign *assign);
void job_stop(struct job *job, uint64_t round);

/* Takes over a notice with the job's ticket. */
void job_notice(struct job *job, struct notice *notice);

/* Takes a post from another worker, or drops a late one. False if it is early. */
bool job_accept(struct job *job, const Pb__Post *post);

/* Tells the broker, once and without ending the round. */
void job_complain(struct job *job, Pb__Failure *failure);
