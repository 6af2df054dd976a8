#include "client/output/folder.h"

#include "common/arena.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

static const char list_name[] = ".paradj-files", list_heading[] = "paradj files 1";
static const char staging_name[] = ".paradj-staging";

/* The first marks a folder as complete. */
static const char *const fixed_names[] = {"result.json", "history.csv", "state.npy",
                                          "times.npy",   "report.json", "report.html"};
static const char *const subfolders[] = {"gradient", "control", "start"};
static const char *const control_names[] = {"initial.npy", "forcing.*.shape.npy",
                                            "forcing.*.signal.npy", "forcing.*.signal.csv",
                                            "model.parameters.*.npy"};

/* Files that bear the names of results, with those in subfolders first and result.json last. */
struct names {
    struct arena arena;
    struct name {
        struct name *next;
        char *text;
    } * first;
};

static void add_name(struct names *names, const char *text)
{
    struct name *name = arena_alloc(&names->arena, 1, sizeof *name);
    char *copy = arena_string(&names->arena, text);
    if (!name || !copy)
        return;
    *name = (struct name){.next = names->first, .text = copy};
    names->first = name;
}

static bool has_name(const struct names *names, const char *text)
{
    for (const struct name *name = names->first; name; name = name->next)
        if (strcmp(name->text, text) == 0)
            return true;
    return false;
}

static void find_controls(int directory, const char *subfolder, struct names *names)
{
    const int descriptor = openat(directory, subfolder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    DIR *listing = descriptor >= 0 ? fdopendir(descriptor) : NULL;
    if (!listing)
        return;
    for (const struct dirent *entry = readdir(listing); entry; entry = readdir(listing)) {
        char text[PATH_MAX];
        (void)snprintf(text, sizeof text, "%s/%s", subfolder, entry->d_name);
        for (size_t k = 0; k < COUNT(control_names); k++)
            if (fnmatch(control_names[k], entry->d_name, 0) == 0)
                add_name(names, text);
    }
    (void)closedir(listing);
}

static void find_results(int directory, struct names *names)
{
    struct stat status;
    for (size_t k = 0; k < COUNT(fixed_names); k++)
        if (fstatat(directory, fixed_names[k], &status, AT_SYMLINK_NOFOLLOW) == 0)
            add_name(names, fixed_names[k]);
    for (size_t k = 0; k < COUNT(subfolders); k++)
        find_controls(directory, subfolders[k], names);
}

static void read_list(int directory, struct names *names)
{
    const int descriptor = openat(directory, list_name, O_RDONLY | O_CLOEXEC);
    FILE *file = descriptor >= 0 ? fdopen(descriptor, "r") : NULL;
    if (!file)
        return;
    char line[PATH_MAX];
    while (fgets(line, sizeof line, file)) {
        line[strcspn(line, "\r\n")] = '\0';
        if (strcmp(line, list_heading) != 0)
            add_name(names, line);
    }
    (void)fclose(file);
}

static bool refuse(const char *path, enum error_kind kind, struct error *err)
{
    return fail(err, kind, "cannot write to the output folder %s: %s", path, strerror(errno));
}

/* Anything that would be overwritten, or taken for a result, must be ours. */
static bool check_contents(int directory, const char *path, struct error *err)
{
    for (size_t k = 0; k < COUNT(subfolders); k++) {
        struct stat status;
        if (fstatat(directory, subfolders[k], &status, 0) == 0 &&
            (!S_ISDIR(status.st_mode) || faccessat(directory, subfolders[k], W_OK | X_OK, 0) != 0))
            return fail(err, ERROR_INPUT,
                        "%s/%s is not a folder that can be written to; move it, or choose "
                        "another output folder",
                        path, subfolders[k]);
    }
    struct names present = {0}, ours = {0};
    find_results(directory, &present);
    read_list(directory, &ours);
    bool ok = (!present.arena.failed && !ours.arena.failed) || fail_memory(err);
    for (const struct name *name = present.first; ok && name; name = name->next)
        ok = has_name(&ours, name->text) ||
             fail(err, ERROR_INPUT,
                  "%s/%s has the name of a result, but paradj did not write it; move it, or "
                  "choose another output folder",
                  path, name->text);
    arena_release(&present.arena);
    arena_release(&ours.arena);
    return ok;
}

/* Removes every result, result.json first, and the subfolders if that empties them. */
static bool remove_results(int directory)
{
    if (unlinkat(directory, fixed_names[0], 0) != 0 && errno != ENOENT)
        return false;
    struct names names = {0};
    find_results(directory, &names);
    bool ok = !names.arena.failed;
    for (const struct name *name = names.first; ok && name; name = name->next)
        ok = unlinkat(directory, name->text, 0) == 0;
    arena_release(&names.arena);
    for (size_t k = 0; ok && k < COUNT(subfolders); k++)
        (void)unlinkat(directory, subfolders[k], AT_REMOVEDIR);
    return ok;
}

static int open_staging(int directory)
{
    return openat(directory, staging_name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
}

static void remove_staging(int directory)
{
    const int staging = open_staging(directory);
    if (staging < 0)
        return;
    (void)remove_results(staging);
    (void)unlinkat(staging, list_name, 0);
    (void)close(staging);
    (void)unlinkat(directory, staging_name, AT_REMOVEDIR);
}

bool folder_join(char joined[PATH_MAX], const char *folder, const char *name, struct error *err)
{
    return snprintf(joined, PATH_MAX, "%s/%s", folder, name) < PATH_MAX ||
           fail(err, ERROR_INPUT, "the output folder's name is too long");
}

/* Like mkdir -p, on a path that ends in a slash. Gives the length of the first part it made. */
static bool make_folders(char *path, size_t *first_made)
{
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        const bool made = mkdir(path, ACCESSPERMS) == 0, ok = made || errno == EEXIST;
        *slash = '/';
        if (!ok)
            return false;
        if (made && *first_made == 0)
            *first_made = (size_t)(slash - path);
    }
    return true;
}

static bool open_folder(struct folder *folder, size_t *first_made, struct error *err)
{
    const char *path = folder->path;
    folder->descriptor = -1;
    if (!path[0])
        return fail(err, ERROR_INPUT, "the output folder's name is empty");
    if (!folder_join(folder->staging, path, staging_name, err))
        return false;
    if (make_folders(folder->staging, first_made))
        folder->descriptor = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder->descriptor < 0)
        return refuse(path, ERROR_INPUT, err);

    /* Some network file systems have no locks; a lone writer needs none. */
    while (flock(folder->descriptor, LOCK_EX) != 0 && errno == EINTR)
        continue;
    remove_staging(folder->descriptor);
    if ((folder->purpose == FOLDER_AMEND || check_contents(folder->descriptor, path, err)) &&
        (mkdirat(folder->descriptor, staging_name, ACCESSPERMS) == 0 ||
         refuse(path, ERROR_INPUT, err)))
        return true;
    folder_close(folder);
    return false;
}

bool folder_open(struct folder *folder, const char *path, enum folder_purpose purpose,
                 struct error *err)
{
    size_t first_made = 0;
    *folder = (struct folder){.path = path, .purpose = purpose};
    return open_folder(folder, &first_made, err);
}

void folder_close(struct folder *folder)
{
    remove_staging(folder->descriptor);
    (void)close(folder->descriptor);
}

/* Trying is the only sure test: permissions tell nothing of a full, read-only or remote disk. */
bool folder_check(const char *path, struct error *err)
{
    struct folder folder = {.path = path};
    size_t first_made = 0;
    const bool ok = open_folder(&folder, &first_made, err);
    if (ok)
        folder_close(&folder);
    for (size_t end = strlen(folder.staging); first_made > 0 && end >= first_made; end--) {
        if (folder.staging[end] != '/')
            continue;
        folder.staging[end] = '\0';
        (void)rmdir(folder.staging);
    }
    return ok;
}

static void make_subfolder(const char *root, const char *name)
{
    char path[PATH_MAX];
    const char *slash = strchr(name, '/');
    if (slash && snprintf(path, sizeof path, "%s/%.*s", root, (int)(slash - name), name) < PATH_MAX)
        (void)mkdir(path, ACCESSPERMS); /* a failure shows when the file is written */
}

bool folder_add(struct folder *folder, const char *name, folder_writer *write, const void *content,
                struct error *err)
{
    char path[PATH_MAX];
    if (!folder_join(path, folder->staging, name, err))
        return false;
    make_subfolder(folder->staging, name);
    FILE *file = fopen(path, "we");
    if (!file)
        return refuse(folder->path, ERROR_SYSTEM, err);
    const bool written = write(file, content, err), intact = !ferror(file);
    if (fclose(file) != 0 || !intact)
        return refuse(folder->path, ERROR_SYSTEM, err);
    return written;
}

static bool write_list(FILE *file, const void *content, struct error *err)
{
    const struct names *names = content;
    (void)fprintf(file, "%s\n", list_heading);
    for (const struct name *name = names->first; name; name = name->next)
        if (!has_name(&(struct names){.first = name->next}, name->text))
            (void)fprintf(file, "%s\n", name->text);
    return !names->arena.failed || fail_memory(err);
}

/* Lists the new files before they move in, so that the list holds wherever we are cut off. */
static bool update_list(struct folder *folder, int staging, struct error *err)
{
    struct names names = {0};
    if (folder->purpose == FOLDER_AMEND)
        read_list(folder->descriptor, &names);
    find_results(staging, &names);
    const bool ok = folder_add(folder, list_name, write_list, &names, err) &&
                    (renameat(staging, list_name, folder->descriptor, list_name) == 0 ||
                     refuse(folder->path, ERROR_SYSTEM, err));
    arena_release(&names.arena);
    return ok;
}

static bool move_in(struct folder *folder, int staging, struct error *err)
{
    struct names names = {0};
    find_results(staging, &names);
    bool ok = !names.arena.failed || fail_memory(err);
    for (const struct name *name = names.first; ok && name; name = name->next) {
        make_subfolder(folder->path, name->text);
        ok = renameat(staging, name->text, folder->descriptor, name->text) == 0 ||
             refuse(folder->path, ERROR_SYSTEM, err);
    }
    arena_release(&names.arena);
    return ok;
}

bool folder_commit(struct folder *folder, struct error *err)
{
    const int staging = open_staging(folder->descriptor);
    if (staging < 0)
        return refuse(folder->path, ERROR_SYSTEM, err);
    const bool ok = (folder->purpose == FOLDER_AMEND || remove_results(folder->descriptor) ||
                     refuse(folder->path, ERROR_SYSTEM, err)) &&
                    update_list(folder, staging, err) && move_in(folder, staging, err);
    (void)close(staging);
    return ok;
}
