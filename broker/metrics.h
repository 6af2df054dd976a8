/* The broker's figures over HTTP: /metrics for Prometheus, and /health. */
#pragma once

#include "broker/machine.h"

struct metrics_page;

/* Listens on HOST:PORT, and borrows the machine. */
struct metrics_page *metrics_open(const char *address, const struct machine *machine,
                                  struct error *err);
void metrics_close(struct metrics_page *page);

/* The page has no thread, so an answer shows that the broker's own loop is alive. Call
 * metrics_serve when the descriptor is readable, or when the seconds that it last gave are up. */
int metrics_descriptor(const struct metrics_page *page);
double metrics_serve(struct metrics_page *page);
