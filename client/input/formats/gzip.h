/* Files that are packed with gzip. */
#pragma once

#include "client/input/formats/slice.h"
#include "common/arena.h"
#include "common/error.h"

/* Replaces a gzip file's content by what it holds, in the arena, and leaves any other as it is. */
bool gzip_unpack(struct slice *content, struct arena *arena, struct error *err);
