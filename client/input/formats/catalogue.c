#include "client/input/formats/catalogue.h"

#include <stdio.h>
#include <string.h>

void catalogue_add(struct catalogue *catalogue, struct slice name)
{
    static const char more[] = ", ...";
    const size_t used = strlen(catalogue->list), room = sizeof catalogue->list - used;
    const char *comma = catalogue->count++ > 0 ? ", " : "";
    if (name.size + 2 * sizeof more < room)
        (void)snprintf(catalogue->list + used, room, "%s%.*s", comma, (int)name.size, name.data);
    else if (!strstr(catalogue->list, more))
        (void)snprintf(catalogue->list + used, room, "%s", more);
}

bool catalogue_refuse(const struct catalogue *catalogue, const char *wanted, struct error *err)
{
    if (catalogue->count == 0)
        return fail(err, ERROR_INPUT, "it holds no arrays");
    if (wanted)
        return fail(err, ERROR_INPUT, "it has no variable `%s`; it has: %s", wanted,
                    catalogue->list);
    return fail(err, ERROR_INPUT, "choose one of its variables by writing FILE:NAME; it has: %s",
                catalogue->list);
}
