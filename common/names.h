/* The words that job files and results use for each choice. */
#pragma once

#include "common/evaluation.h"

/* The words for one enum, in the order of its values. */
struct vocabulary {
    size_t count;
    const char *const *words;
};

extern const struct vocabulary task_names, model_names, interpolation_names, term_names,
    algorithm_names, stepper_names, propagator_names, schedule_names, method_names, phase_names;

/* For example, names_word(&stepper_names, STEPPER_RK45) is "rk45". A value outside the enum gives
 * "unknown". */
const char *names_word(const struct vocabulary *names, unsigned value);

/* The value that a word stands for, or -1. */
int names_value(const struct vocabulary *names, const char *word);
