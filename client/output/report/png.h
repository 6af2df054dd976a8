/* A PNG picture inside the page. */
#pragma once

#include "client/output/report/page.h"

#include <stdint.h>

enum {
    PNG_COLOURS = 255 /* odd, so that the middle of a scale has a colour of its own */
};

struct png {
    size_t width, height;
    const uint8_t *pixels;            /* numbers of colours, row by row from the top */
    uint8_t palette[3 * PNG_COLOURS]; /* red, green and blue */
};

/* Prints it as a `data:` address. */
void png_print(struct page *page, const struct png *png);
