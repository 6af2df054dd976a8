/* Replaces a folder's results as a whole. New files are written aside and moved in together, with
 * result.json last, so that a folder that has result.json is complete and from one run. A list in
 * the folder tells our files from the user's. */
#pragma once

#include "common/error.h"

#include <limits.h>
#include <stdio.h>

enum folder_purpose {
    FOLDER_REPLACE, /* the earlier results all go */
    FOLDER_AMEND,   /* the user has named it as an output folder, and its results stay */
};

struct folder {
    const char *path;
    enum folder_purpose purpose;
    char staging[PATH_MAX]; /* where the new files are until folder_commit */
    int descriptor;         /* holds the lock */
};

/* Makes the folder and its parents, and waits for any other writer. On success, folder_close must
 * follow. */
bool folder_open(struct folder *folder, const char *path, enum folder_purpose purpose,
                 struct error *err);

/* Writes a new file with the help of `write`, which may leave stream errors unchecked. The name is
 * a result's: one of the fixed ones, or a control's path in gradient/, control/ or start/. */
typedef bool folder_writer(FILE *file, const void *content, struct error *err);
bool folder_add(struct folder *folder, const char *name, folder_writer *write, const void *content,
                struct error *err);

bool folder_commit(struct folder *folder, struct error *err);

/* Discards whatever was not committed. */
void folder_close(struct folder *folder);

/* Whether folder_open would succeed. It leaves nothing behind. */
bool folder_check(const char *path, struct error *err);

bool folder_join(char joined[PATH_MAX], const char *folder, const char *name, struct error *err);
