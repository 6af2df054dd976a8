#include "broker/state/job.h"

struct job *job_find(const struct machine *machine, uint64_t id)
{
    for (size_t i = 0; i < machine->jobs.count; i++) {
        struct job *job = machine->jobs.items[i];
        if (job->record.id == id)
            return job;
    }
    return NULL;
}

void job_touch(struct machine *machine, struct job *job)
{
    job->revision = ++machine->revision;
}

void job_start(struct machine *machine, struct job *job)
{
    if (job->record.state != JOB_QUEUED)
        return;
    job->record.state = JOB_RUNNING;
    job->record.started = machine->now;
    job_touch(machine, job);
}

void job_count_traffic(struct job *job, size_t bytes, const Pb__Array *array)
{
    struct bytes_moved *moved = &job->work->outcome.traffic.broker;
    moved->sent += bytes;
    moved->raw += bytes;
    if (!array || bytes == 0)
        return;
    moved->raw += array->count * sizeof(double);
    for (size_t i = 0; i < array->n_chunks; i++)
        moved->raw -= array->chunks[i].len;
}
