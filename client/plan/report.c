#include "client/plan/report.h"

#include "client/answer.h"
#include "client/label.h"
#include "client/plan/formulas.h"
#include "common/names.h"

#include <math.h>

static const struct formula {
    const char *name, *text;
    double (*speed_up)(const struct rates *rates, double partitions);
} formulas[] = {
    {"linear", "1/s = 1/N + (N-1)/N (H + H')/(I + I')", formula_linear},
    {"iterative", "1/s = ((K W + I')/N + (N-1)/N (K H + H'))/(I + I')", formula_iterative},
    {"hybrid", "1/s = (I + I' (T - T[N-1])/T + H' T[H]/T)/(I + I')", formula_hybrid},
};

enum {
    FORMULAS = sizeof formulas / sizeof *formulas
};

static void print_cost(const char *name, double direct, double adjoint)
{
    printf("  %-36s %10s %10s\n", name, label_seconds(direct).text, label_seconds(adjoint).text);
}

static void print_costs(const struct plan_report *report)
{
    const struct survey *survey = &report->survey;
    printf("Stepper %s, propagator %s, about %.0f step%s\n\n",
           names_word(&stepper_names, survey->stepper),
           names_word(&propagator_names, survey->propagator), survey->steps,
           lround(survey->steps) == 1 ? "" : "s");
    printf("%-38s %10s %10s\n", "Costs over the whole horizon", "direct", "adjoint");
    print_cost("inhomogeneous solve (I, I')", survey->direct.solve, survey->adjoint.solve);
    print_cost("homogeneous leap (H, H')", survey->direct.leap, survey->adjoint.leap);
    print_cost("homogeneous fill", survey->direct.fill, survey->adjoint.fill);
    if (survey->sweeps > 0)
        printf("  %-36s %10s\n", label_format("sweep (W), of about K = %.0f", survey->sweeps).text,
               label_seconds(survey->sweep).text);
    printf("  %-36s %10s\n", "hand-over of one state", label_seconds(survey->handover).text);
    printf("  %-36s %10s\n", "start-up, with this survey", label_seconds(report->start_up).text);
    printf("  %s\n", report->is_timed ? "The solves were timed in one serial evaluation."
                                      : "These are counted, and can be off two or three times.");
}

static void print_predictions(const struct plan_report *report)
{
    printf("\nPredicted, with a core for each worker\n");
    printf("  %7s  %-16s %10s %11s %10s %8s %12s %13s\n", "workers", "algorithm", "partitions",
           "checkpoints", "evaluation", "speed-up", "first result", "memory/worker");
    for (size_t i = 0; i < report->prediction_count; i++) {
        const struct prediction *p = &report->predictions[i];
        const struct label name = label_format("%s%s", p->asked == ALGORITHM_AUTO ? "auto: " : "",
                                               names_word(&algorithm_names, p->plan.algorithm));
        printf("  %7zu  %-16s %10zu %11d %10s %8.2f %12s %13s\n", p->workers, name.text,
               p->plan.partitions, p->plan.checkpoints, label_seconds(p->evaluation.seconds).text,
               p->speed_up, label_seconds(p->first_result).text,
               label_bytes(p->evaluation.bytes).text);
    }
    printf("  Memory counts the trajectory and the checkpoints.\n");
}

static void print_formulas(const struct plan_report *report)
{
    const struct rates rates = formula_rates(report->problem, &report->survey);
    printf("\nSpeed-up s on N partitions by the paper's formulas, which leave out fills and "
           "hand-overs\n");
    for (size_t f = 0; f < FORMULAS; f++)
        printf("  %-10s %s\n", formulas[f].name, formulas[f].text);
    printf("\n  %7s", "N");
    for (size_t f = 0; f < FORMULAS; f++)
        printf(" %10s", formulas[f].name);
    for (size_t i = 0; i <= report->pool_count; i++) {
        const bool is_limit = i == report->pool_count;
        const double count = is_limit ? INFINITY : (double)report->pools[i];
        printf("\n  %7s", is_limit ? "limit" : label_format("%.0f", count).text);
        for (size_t f = 0; f < FORMULAS; f++)
            printf(" %10.2f", formulas[f].speed_up(&rates, count));
    }
    const double break_even = formula_break_even(&rates);
    if (isfinite(break_even))
        printf("\n  The iterative algorithm breaks even at N = %.0f.\n", break_even);
    else
        printf("\n  The iterative algorithm never breaks even: its leaps alone take too long.\n");
}

void plan_report_print(const struct plan_report *report)
{
    print_costs(report);
    print_predictions(report);
    print_formulas(report);
}

static json_t *pass_json(const struct pass_costs *costs)
{
    return json_pack("{s:f, s:f, s:f, s:f, s:f}", "inhomogeneous_seconds", costs->solve,
                     "leap_seconds", costs->leap, "leap_exponent", costs->leap_exponent,
                     "fill_seconds", costs->fill, "fill_exponent", costs->fill_exponent);
}

static json_t *costs_json(const struct plan_report *report)
{
    const struct survey *survey = &report->survey;
    return json_pack("{s:o, s:o, s:f, s:f, s:f, s:f, s:f, s:f, s:b}", "direct",
                     pass_json(&survey->direct), "adjoint", pass_json(&survey->adjoint), "steps",
                     survey->steps, "sweep_seconds", survey->sweep, "sweeps", survey->sweeps,
                     "handover_seconds", survey->handover, "start_up_seconds", report->start_up,
                     "trajectory_bytes", survey->trajectory_bytes, "timed", report->is_timed);
}

static json_t *predictions_json(const struct plan_report *report)
{
    json_t *list = json_array();
    for (size_t i = 0; i < report->prediction_count; i++) {
        const struct prediction *p = &report->predictions[i];
        json_array_append_new(
            list, json_pack("{s:I, s:s, s:s, s:I, s:i, s:f, s:f, s:o, s:f}", "workers",
                            (json_int_t)p->workers, "asked", names_word(&algorithm_names, p->asked),
                            "algorithm", names_word(&algorithm_names, p->plan.algorithm),
                            "partitions", (json_int_t)p->plan.partitions, "checkpoints",
                            p->plan.checkpoints, "evaluation_seconds", p->evaluation.seconds,
                            "first_result_seconds", p->first_result, "speed_up",
                            answer_number(p->speed_up), "memory_bytes", p->evaluation.bytes));
    }
    return list;
}

static json_t *formulas_json(const struct plan_report *report)
{
    const struct rates rates = formula_rates(report->problem, &report->survey);
    json_t *all = json_pack("{s:o}", "break_even", answer_number(formula_break_even(&rates)));
    for (size_t f = 0; f < FORMULAS; f++) {
        json_t *values = json_object();
        for (size_t i = 0; i < report->pool_count; i++)
            json_object_set_new(
                values, label_format("%zu", report->pools[i]).text,
                answer_number(formulas[f].speed_up(&rates, (double)report->pools[i])));
        json_object_set_new(all, formulas[f].name,
                            json_pack("{s:o, s:o}", "speed_up", values, "limit",
                                      answer_number(formulas[f].speed_up(&rates, INFINITY))));
    }
    return all;
}

json_t *plan_report_json(const struct plan_report *report)
{
    return json_pack("{s:s, s:s, s:o, s:o, s:o}", "stepper",
                     names_word(&stepper_names, report->survey.stepper), "propagator",
                     names_word(&propagator_names, report->survey.propagator), "costs",
                     costs_json(report), "predictions", predictions_json(report), "formulas",
                     formulas_json(report));
}
