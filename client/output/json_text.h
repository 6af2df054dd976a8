/* JSON as people read it: indented, and with 1e-06 where Jansson writes 9.9999999999999995e-7. */
#pragma once

#include <jansson.h>

/* Every number keeps its bits. The caller frees the text, which is NULL without memory. */
char *json_text(const json_t *value);
