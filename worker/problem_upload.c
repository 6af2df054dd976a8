#include "worker/problem_upload.h"

#include <stdlib.h>
#include <string.h>

struct problem_upload *problem_upload_find(struct problem_upload *uploads, uint64_t job)
{
    while (uploads && uploads->job != job)
        uploads = uploads->next;
    return uploads;
}

static struct problem_upload *begin(struct problem_upload **uploads, uint64_t job, size_t size)
{
    struct problem_upload *upload = malloc(sizeof *upload);
    uint8_t *data = malloc(size > 0 ? size : 1);
    if (!upload || !data) {
        free(upload);
        free(data);
        return NULL;
    }
    *upload = (struct problem_upload){.next = *uploads, .job = job, .problem = {data, size}};
    *uploads = upload;
    return upload;
}

bool problem_upload_add(struct problem_upload **uploads, const Pb__Load *piece,
                        struct problem_upload **grown, struct error *err)
{
    *grown = NULL;
    const size_t size = piece->size > 0 ? piece->size : piece->problem.len;
    struct problem_upload *upload = problem_upload_find(*uploads, piece->job);
    if (piece->offset != (upload ? upload->received : 0) || size > FRAME_LIMIT ||
        (upload && size != upload->problem.size) || piece->problem.len > size - piece->offset)
        return true;
    if (!upload)
        upload = begin(uploads, piece->job, size);
    if (!upload)
        return fail_memory(err);
    if (piece->problem.len > 0)
        memcpy(upload->problem.data + upload->received, piece->problem.data, piece->problem.len);
    upload->received += piece->problem.len;
    *grown = upload;
    return true;
}

void problem_upload_drop(struct problem_upload **uploads, uint64_t job)
{
    while (*uploads && (*uploads)->job != job)
        uploads = &(*uploads)->next;
    struct problem_upload *upload = *uploads;
    if (!upload)
        return;
    *uploads = upload->next;
    free(upload->problem.data);
    free(upload);
}
