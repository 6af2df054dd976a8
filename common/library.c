#include "common/library.h"

#include <dlfcn.h>
#include <string.h>

bool library_open(const char *file, const struct library_symbol *symbols, size_t count,
                  struct error *err)
{
    void *library = dlopen(file, RTLD_LAZY | RTLD_LOCAL);
    if (!library)
        return fail(err, ERROR_SYSTEM, "cannot load %s; install it (%s)", file, dlerror());
    for (size_t i = 0; i < count; i++) {
        void *address = dlsym(library, symbols[i].name);
        if (!address)
            return fail(err, ERROR_SYSTEM, "%s has no function %s", file, symbols[i].name);
        memcpy(symbols[i].pointer, &address, sizeof address);
    }
    return true;
}
