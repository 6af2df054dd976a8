/* Numbers as the text of a table's cells. */
#pragma once

enum {
    DECIMAL_SIZE = 32
};

/* Writes what "%.15g" would if that reads back exactly, so that 0.1 stays 0.1, and else what
 * "%.17g" would. Between 1e-11 and 1e15 it is over ten times faster than printf. */
void decimal_write(double value, char text[DECIMAL_SIZE]);
