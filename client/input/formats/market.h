/* Matrix Market files. */
#pragma once

#include "client/input/formats/array.h"
#include "client/input/formats/bytes.h"

bool market_recognises(struct bytes text);

/* A symmetric matrix comes back in full. Every error names its line. */
bool market_read(struct bytes text, struct array *array, struct arena *arena, struct error *err);
