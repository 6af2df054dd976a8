#include "client/answer.h"

#include "client/output/json_text.h"
#include "common/utf8.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

json_t *answer_text(const char *text)
{
    char *copy = text ? strdup(text) : NULL;
    if (!copy)
        return json_null();
    for (char *next = copy; *next; next += utf8_length(next, UTF8_LONGEST))
        if (utf8_length(next, UTF8_LONGEST) == 0)
            *next = '?';
    json_t *string = json_string(copy);
    free(copy);
    return string;
}

json_t *answer_number(double number)
{
    return isfinite(number) ? json_real(number) : json_null();
}

void answer_print(const json_t *value)
{
    char *text = json_text(value);
    (void)puts(text ? text : "null");
    free(text);
}
