/* Matrix Market files. */
#pragma once

#include "client/input/formats/array.h"
#include "client/input/formats/slice.h"

bool market_recognises(struct slice text);

/* A symmetric matrix comes back in full. Every error names its line. */
bool market_read(struct slice text, struct array *array, struct arena *arena, struct error *err);
