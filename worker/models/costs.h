/* The seconds that models count for their work, at best: on a 2 GHz Xeon with AVX-512, with the
 * data in its cache. bench/kernels prints them beside measurements. Choices rest on their ratios,
 * which vary less between machines than they do. */
#pragma once

static const double COST_CALL = 3e-8;    /* of any product or solve, however small */
static const double COST_PASS = 7e-10;   /* a fused pass, for each unknown */
static const double COST_RUN = 1.2e-10;  /* a matrix entry among consecutive columns */
static const double COST_GATHER = 6e-10; /* any other */
static const double COST_SOLVE = 1.2e-9; /* an entry of a triangular factor */
static const double COST_ROW = 1.2e-8;   /* permuting and starting a row, in a solve */
static const double COST_FLOP = 7e-10;   /* an operation in a factorisation */
static const double COST_FILL = 2e-8;    /* finding and storing an entry of a factor */
