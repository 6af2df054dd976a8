#include "worker/models/plugin/loader.h"

#include "worker/models/models.h"

#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char suffix[] = ".so";

/* How much of the text could be a plugin's name. */
static size_t name_length(const char *text)
{
    return strspn(text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-");
}

static int is_plugin_file(const struct dirent *entry)
{
    const size_t length = name_length(entry->d_name);
    return length > 0 && strcmp(entry->d_name + length, suffix) == 0;
}

bool model_list_plugins(const char *plugin_dir, char ***names, size_t *count, struct arena *arena,
                        struct error *err)
{
    struct dirent **entries = NULL;
    const int found = plugin_dir ? scandir(plugin_dir, &entries, is_plugin_file, alphasort) : 0;
    if (found < 0)
        return fail(err, ERROR_INPUT, "cannot read the plugin folder %s: %s", plugin_dir,
                    strerror(errno));
    *count = (size_t)found;
    *names = arena_alloc(arena, *count, sizeof **names);
    for (size_t k = 0; k < *count; k++) {
        char *file = entries[k]->d_name;
        file[name_length(file)] = '\0';
        if (*names)
            (*names)[k] = arena_string(arena, file);
        free(entries[k]);
    }
    free((void *)entries);
    return !arena->failed || fail_memory(err);
}

size_t plugin_name_count(const char *const *names)
{
    size_t count = 0;
    while (names && names[count])
        count++;
    return count;
}

static const char *missing_callback(const struct paradj_plugin *table)
{
    if (!table->rhs)
        return "rhs";
    if (!table->tangent)
        return "tangent";
    if (!table->adjoint)
        return "adjoint";
    if (plugin_name_count(table->parameter_names) > 0 && !table->parameter_adjoint)
        return "parameter_adjoint";
    return NULL;
}

static bool check_table(const struct paradj_plugin *table, struct error *err)
{
    if (!table)
        return fail(err, ERROR_INPUT, "its library does not define `paradj_plugin`");
    if (table->version != PARADJ_PLUGIN_VERSION)
        return fail(err, ERROR_INPUT,
                    "it was built for version %d of paradj/plugin.h, and this is version %d; "
                    "build it again",
                    table->version, PARADJ_PLUGIN_VERSION);
    const char *missing = missing_callback(table);
    return !missing || fail(err, ERROR_INPUT, "it lacks the callback `%s`", missing);
}

bool loader_open(struct plugin_library *library, const char *directory, const char *name,
                 struct error *err)
{
    *library = (struct plugin_library){0};
    if (name[0] == '\0' || name[name_length(name)] != '\0')
        return fail(err, ERROR_INPUT, "a name has only letters, digits, '_' and '-'");
    if (!directory || directory[0] == '\0')
        return fail(err, ERROR_INPUT, "no folder of plugins was given; pass --plugin-dir");
    char path[PATH_MAX];
    if ((size_t)snprintf(path, sizeof path, "%s/%s%s", directory, name, suffix) >= sizeof path)
        return fail(err, ERROR_INPUT, "the path of its library is too long");
    if (access(path, R_OK) != 0)
        return fail(err, ERROR_INPUT, "cannot read %s: %s", path, strerror(errno));
    library->handle = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!library->handle)
        return fail(err, ERROR_INPUT, "cannot load it: %s", dlerror());
    library->table = dlsym(library->handle, "paradj_plugin");
    return check_table(library->table, err);
}

void loader_close(struct plugin_library *library)
{
    if (library->handle)
        (void)dlclose(library->handle);
    *library = (struct plugin_library){0};
}
