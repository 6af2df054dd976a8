/* The state of reading one job, and its keys and single values.
 *
 * Reading goes on after a mistake, so that one run reports them all. A function that returns false
 * or NULL has made its remark, or depends on something that already has. */
#pragma once

#include "client/input/formats/number.h"
#include "client/input/formats/user_clock.h"
#include "client/input/yaml/node.h"
#include "common/names.h"

struct loader {
    struct problem *problem;
    struct remarks *remarks;
    struct arena scratch;    /* for the value being read */
    struct user_clock clock; /* the problem's duration is 0 if the horizon is unknown */
    size_t unknowns;         /* n, where a complex one counts once; 0 if the model is unknown */
    bool has_model_kind, has_parameter_names;
    bool must_restart; /* an input proved complex after others had been stored as real */
};

/* Real numbers for each number of the user's: 2 in a complex job, or else 1. */
static inline size_t loader_parts(const struct loader *l)
{
    return l->problem->equation.is_complex ? 2 : 1;
}

/* The first is an expression that is false, like `fail`. */
#define loader_mistake(l, node, ...)                                                               \
    (remarks_add((l)->remarks, true, (node)->place, __VA_ARGS__), false)
#define loader_note(l, node, ...) remarks_add((l)->remarks, false, (node)->place, __VA_ARGS__)

/* The words of a list that ends in NULL. */
#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Whether the node is a map. `what` names it in the remark. */
bool loader_is_map(struct loader *l, const struct node *node, const char *what);

/* The same, remarking also on every key that is not among the words. */
bool loader_check_keys(struct loader *l, const struct node *node, const char *what,
                       const char *const *keys);

/* The key's value. If it is missing, the remark offers the example, unless the map has a misspelt
 * key that has been remarked on instead. */
const struct node *loader_require(struct loader *l, const struct node *map, const char *key,
                                  const char *example);

/* The same for the job's `objective` or `controls`, which some tasks do without. */
const struct node *loader_require_goal(struct loader *l, const struct node *job, const char *key,
                                       const char *example);

/* Remarks that the node's text is none of the words, and offers the nearest or else all. */
void loader_refuse_word(struct loader *l, const struct node *node, const char *what,
                        const char *const *words, size_t count);

/* A number in YAML's or Python's spelling, or a constant expression. Makes no remark. */
bool loader_parse_number(struct loader *l, const char *text, struct number *number,
                         struct error *err);

/* For the four functions below, a NULL node succeeds and leaves the result as it is. */

bool loader_text(struct loader *l, const struct node *node, const char **text);

/* Real and finite. */
bool loader_number(struct loader *l, const struct node *node, double *value);

bool loader_count(struct loader *l, const struct node *node, size_t least, size_t most,
                  size_t *count);

/* A number or a timestamp on the user's clock, as a time from the start. */
bool loader_time(struct loader *l, const struct node *node, double *time);

/* The value that the node's word stands for, or else `otherwise`. */
int loader_choice(struct loader *l, const struct node *node, const char *what,
                  const struct vocabulary *names, int otherwise);

/* Whether the node is absent, or says `auto`. */
bool loader_is_auto(const struct node *node);

/* Zeroed room in the problem's arena. */
void *loader_alloc(struct loader *l, const struct node *node, size_t count, size_t size);

/* The same in the scratch arena. */
void *loader_scratch(struct loader *l, const struct node *node, size_t count, size_t size);

/* A copy of a key that names a forcing or a parameter. */
char *loader_name(struct loader *l, const struct node *key);
