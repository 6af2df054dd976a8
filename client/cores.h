/* How many processes can compute at once. */
#pragma once

#include <stddef.h>

/* The cores in this process's affinity mask, or fewer if a control group's CPU quota pays for
 * fewer. At least 1. */
size_t cores_available(void);
