/* The length of the next step, for any method that judges its steps after taking them. */
#pragma once

#include <stdbool.h>

struct pace {
    double next;
    /* A transient may begin at a break. Once a step has failed at one, this is what was right just
     * after the last. */
    double opening;
    bool at_break;
};

struct pace pace_from(double first);

bool pace_expects_transient(const struct pace *pace);

/* Where the next step should end, on the way to `limit`. Leaves no sliver before it. */
double pace_stop(const struct pace *pace, double from, double limit);

/* `factor` is what the step's length should have been multiplied by. */
void pace_accept(struct pace *pace, double length, double factor);
void pace_reject(struct pace *pace, double length, double factor);

/* The factor for an error of `ratio` times the tolerance that grows as the length to `order`, kept
 * between 1/10 and `most`. A ratio that is not a number gives the least. */
double pace_factor(double ratio, double order, double most);

/* Whether the clock can hardly tell a step's ends apart. */
bool pace_is_sliver(double from, double to);
