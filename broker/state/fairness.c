#include "broker/state/fairness.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A job keeps its place until it has used this many worker-seconds. Small jobs thus finish in the
 * order of their coming, instead of all being loaded at once. */
static const double quantum = 0.25;

static struct account *find_account(const struct machine *machine, const char *owner)
{
    for (size_t i = 0; i < machine->accounts.count; i++) {
        struct account *account = machine->accounts.items[i];
        if (strcmp(account->owner, owner) == 0)
            return account;
    }
    return NULL;
}

static bool take_place(struct account *account, struct job *job)
{
    size_t place = account->jobs.count;
    while (place > 0 && ((struct job *)account->jobs.items[place - 1])->served > job->served)
        place--;
    return list_insert(&account->jobs, place, job);
}

bool fairness_enter(struct machine *machine, struct job *job)
{
    struct account *account = find_account(machine, job->record.owner);
    if (!account) {
        account = calloc(1, sizeof *account);
        if (!account || !list_append(&machine->accounts, account)) {
            free(account);
            return false;
        }
        (void)snprintf(account->owner, sizeof account->owner, "%s", job->record.owner);
        account->served = machine->fair_clock;
    }
    job->account = account;
    job->served = account->fair_clock;
    if (take_place(account, job))
        return true;
    fairness_leave(machine, job);
    return false;
}

void fairness_leave(struct machine *machine, struct job *job)
{
    struct account *account = job->account;
    list_remove(&account->jobs, job);
    if (account->jobs.count > 0)
        return;
    list_remove(&machine->accounts, account);
    list_release(&account->jobs);
    free(account);
}

static size_t contending_accounts(const struct machine *machine)
{
    size_t count = 0;
    for (size_t i = 0; i < machine->accounts.count; i++)
        count += ((struct account *)machine->accounts.items[i])->contenders > 0;
    return count > 0 ? count : 1;
}

/* Time spent blocked, or on fewer workers than was fair, is not saved up for later. */
static double serve(double served, double seconds, double fair_clock)
{
    return fmax(served + seconds, fair_clock - quantum);
}

void fairness_charge(struct machine *machine, struct job *job, double worker_seconds)
{
    struct account *account = job->account;
    machine->fair_clock += worker_seconds / (double)contending_accounts(machine);
    account->served = serve(account->served, worker_seconds, machine->fair_clock);

    account->fair_clock += worker_seconds / fmax((double)account->contenders, 1);
    job->unbilled += worker_seconds;
    if (job->unbilled < quantum)
        return;
    job->served = serve(job->served, job->unbilled, account->fair_clock);
    job->unbilled = 0;
    list_remove(&account->jobs, job);
    (void)take_place(account, job);
}

size_t fairness_jobs_of(const struct machine *machine, const char *owner)
{
    const struct account *account = find_account(machine, owner);
    return account ? account->jobs.count : 0;
}

void fairness_begin_turns(struct machine *machine)
{
    for (size_t i = 0; i < machine->accounts.count; i++) {
        struct account *account = machine->accounts.items[i];
        account->contenders = account->workers = account->turn = 0;
        for (size_t j = 0; j < account->jobs.count; j++) {
            const struct job *job = account->jobs.items[j];
            account->contenders += !job->blocked && !job_has_ended(job);
        }
    }
}

void fairness_count_workers(struct job *job, size_t workers)
{
    job->account->workers += workers;
}

static bool deserves_more(const struct account *account, const struct account *other)
{
    if (account->workers != other->workers)
        return account->workers < other->workers;
    return account->served < other->served;
}

struct job *fairness_next_turn(struct machine *machine)
{
    for (;;) {
        struct account *first = NULL;
        for (size_t i = 0; i < machine->accounts.count; i++) {
            struct account *account = machine->accounts.items[i];
            if (account->turn < account->jobs.count && (!first || deserves_more(account, first)))
                first = account;
        }
        if (!first)
            return NULL;
        struct job *job = first->jobs.items[first->turn++];
        if (!job->round && !job_has_ended(job))
            return job;
    }
}

size_t fairness_width(const struct machine *machine, const struct job *job, size_t workers)
{
    const size_t contenders = job->account->contenders > 0 ? job->account->contenders : 1;
    const size_t ways = contending_accounts(machine) * contenders;
    return workers > ways ? (workers + ways - 1) / ways : 1;
}
