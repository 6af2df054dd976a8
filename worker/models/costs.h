/* The seconds that models count for their work, at best: on a 2 GHz Xeon with AVX-512, with the
 * data in its cache. bench/kernels prints them beside measurements. Choices rest on their ratios,
 * which vary less between machines than they do. */
#pragma once

static const double cost_call = 3e-8;    /* of any product or solve, however small */
static const double cost_pass = 7e-10;   /* a fused pass, for each unknown */
static const double cost_run = 1.2e-10;  /* a matrix entry among consecutive columns */
static const double cost_gather = 6e-10; /* any other */
static const double cost_solve = 1.2e-9; /* an entry of a triangular factor */
static const double cost_row = 1.2e-8;   /* permuting and starting a row, in a solve */
static const double cost_flop = 7e-10;   /* an operation in a factorisation */
static const double cost_fill = 2e-8;    /* finding and storing an entry of a factor */
