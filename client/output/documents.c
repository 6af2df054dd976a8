#include "client/output/documents.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

json_t *document_number(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

json_t *document_text(const char *text)
{
    json_t *string = text ? json_string(text) : json_null();
    char *plain = string ? NULL : strdup(text ? text : "");
    if (!plain)
        return string;
    for (char *at = plain; *at; at++)
        if ((unsigned char)*at >= 0x80)
            *at = '?';
    string = json_string(plain);
    free(plain);
    return string;
}

json_t *document_append(json_t *array, json_t *item)
{
    if (json_array_append_new(array, item) == 0)
        return array;
    json_decref(array);
    return NULL;
}

json_t *document_set(json_t *object, const char *key, json_t *item)
{
    if (json_object_set_new(object, key, item) == 0)
        return object;
    json_decref(object);
    return NULL;
}
