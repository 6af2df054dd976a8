/* What parts the cells of delimited text. */
#pragma once

#include "client/input/formats/delimited/rows.h"

/* A cursor at the first row, with the separator that makes the most sense of the text. */
struct cursor separator_find(struct slice text);
