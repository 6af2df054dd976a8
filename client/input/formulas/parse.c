/* Recursive descent, from the loosest binding to the tightest:
 *
 *     choice      = either ["?" choice ":" choice]
 *     either      = both {"or" both}
 *     both        = comparison {"and" comparison}
 *     comparison  = sum {("<" | "<=" | ">" | ">=" | "==" | "!=") sum}
 *     sum         = product {("+" | "-") product}
 *     product     = signed {("*" | "/" | "%") signed}
 *     signed      = ("+" | "-") signed | atom [("^" | "**") signed]
 *     atom        = number | name | name "(" choice {"," choice} ")" | "(" choice ")"
 *
 * After the first mistake every rule returns NULL. */
#include "client/input/formulas/expression.h"

#include "client/input/formats/number.h"
#include "client/input/formats/text.h"
#include "client/input/formulas/function.h"
#include "client/input/limits.h"

#include <math.h>
#include <string.h>

enum {
    NAME_SIZE = 32
};

struct parser {
    const char *at, *end;
    const char *variables;
    size_t depth;
    struct arena *arena;
    struct error *err;
};

#define refuse(p, ...) (error_set((p)->err, ERROR_INPUT, __VA_ARGS__), NULL)

static const struct expression *parse_choice(struct parser *p);

static bool is_letter(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

static bool sees(struct parser *p, const char *token)
{
    while (text_is_blank(*p->at) || text_is_line_end(*p->at))
        p->at++;
    const size_t length = strlen(token);
    return strncmp(p->at, token, length) == 0 && !(is_letter(*token) && is_letter(p->at[length]));
}

static bool take(struct parser *p, const char *token)
{
    const bool is_there = sees(p, token);
    if (is_there)
        p->at += strlen(token);
    return is_there;
}

static const struct expression *build(struct parser *p, struct expression node)
{
    node.uses = node.operation == OPERATION_VARIABLE ? 1U << node.variable : 0;
    node.cost = 1;
    for (size_t i = 0; i < EXPRESSION_OPERANDS && node.operands[i]; i++) {
        node.uses |= node.operands[i]->uses;
        node.cost += node.operands[i]->cost;
    }
    if (node.cost > LIMIT_FORMULA)
        return refuse(p, "it has more than the limit of %d operations", LIMIT_FORMULA);
    if (node.uses == 0)
        node = (struct expression){.constant = expression_value(&node, NULL), .cost = 1};
    const struct expression *copy = arena_copy(p->arena, &node, 1, sizeof node);
    if (!copy)
        (void)fail_memory(p->err);
    return copy;
}

static const struct expression *constant(struct parser *p, long double value)
{
    return build(p, (struct expression){.constant = value});
}

static const struct expression *combine(struct parser *p, enum operation operation,
                                        const struct expression *a, const struct expression *b)
{
    return a && b ? build(p, (struct expression){.operation = operation, .operands = {a, b}})
                  : NULL;
}

static const struct expression *truth(struct parser *p, const struct expression *value)
{
    return value ? combine(p, OPERATION_UNEQUAL, value, constant(p, 0)) : NULL;
}

static const struct expression *expect(struct parser *p, const char *token,
                                       const struct expression *parsed)
{
    if (!parsed || (*token ? take(p, token) : sees(p, "") && p->at == p->end))
        return parsed;
    if (*p->at == ',' && text_is_digit(p->at[1]) && text_is_digit(p->at[-1]))
        return refuse(p, "write decimals with a point, not a comma");
    if (*p->at == '=')
        return refuse(p, "`=` has no meaning; write only the right-hand side, or `==` to compare");
    if (is_letter(*p->at) || text_is_digit(*p->at) || *p->at == '(')
        return refuse(p, "an operator is missing; write a product with `*`");
    return *token ? refuse(p, "`%s` is missing", token) : refuse(p, "this cannot follow here");
}

static const struct expression *parse_branches(struct parser *p, const struct expression *condition,
                                               const char *separator)
{
    condition = truth(p, condition);
    const struct expression *yes = condition ? expect(p, separator, parse_choice(p)) : NULL;
    const struct expression *no = yes ? parse_choice(p) : NULL;
    const struct expression node = {.operation = OPERATION_CHOOSE,
                                    .operands = {condition, yes, no}};
    return no ? build(p, node) : NULL;
}

static const struct expression *parse_arguments(struct parser *p, const char *name)
{
    static const struct {
        const char *name;
        enum operation operation;
        bool takes_more;
    } pairs[] = {
        {"min", OPERATION_MINIMUM, true},  {"max", OPERATION_MAXIMUM, true},
        {"pow", OPERATION_POWER, false},   {"mod", OPERATION_MODULO, false},
        {"atan2", OPERATION_ANGLE, false}, {"arctan2", OPERATION_ANGLE, false},
    };
    if (strcmp(name, "if") == 0 || strcmp(name, "where") == 0)
        return parse_branches(p, expect(p, ",", parse_choice(p)), ",");
    for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++) {
        if (strcmp(name, pairs[i].name) != 0)
            continue;
        const struct expression *result = expect(p, ",", parse_choice(p));
        for (bool goes_on = true; result && goes_on; goes_on = pairs[i].takes_more && take(p, ","))
            result = combine(p, pairs[i].operation, result, parse_choice(p));
        return result;
    }
    struct expression call = {.operation = OPERATION_FUNCTION, .function = function_named(name)};
    if (!call.function)
        return refuse(p, "there is no function `%s`", name);
    call.operands[0] = parse_choice(p);
    return call.operands[0] ? build(p, call) : NULL;
}

static const struct expression *refuse_name(struct parser *p, const char *name)
{
    const char *variables = p->variables;
    if (function_named(name))
        return refuse(p, "`%s` needs its argument in brackets", name);
    if (!variables[0])
        return refuse(p, "`%s` is unknown; only numbers and `pi` can stand here", name);
    if (!variables[1])
        return refuse(p, "`%s` is unknown; the variable here is `%s`", name, variables);
    return refuse(p, "`%s` is unknown; the variables here are `%c` and `%c`", name, variables[0],
                  variables[1]);
}

static const struct expression *parse_name(struct parser *p)
{
    char name[NAME_SIZE] = "";
    const char *first = p->at;
    for (size_t length = 0; is_letter(*p->at) || text_is_digit(*p->at); p->at++)
        if (length + 1 < sizeof name)
            name[length++] = *p->at;
    const char *variable = name[1] ? NULL : strchr(p->variables, name[0]);
    if (variable)
        return build(p, (struct expression){.operation = OPERATION_VARIABLE,
                                            .variable = (size_t)(variable - p->variables)});
    if (strcmp(name, "pi") == 0 || strcmp(name, "e") == 0)
        return constant(p, name[0] == 'p' ? EXPRESSION_PI : expl(1));
    if (take(p, "("))
        return expect(p, ")", parse_arguments(p, name));
    p->at = first;
    return refuse_name(p, name);
}

static const struct expression *parse_atom(struct parser *p)
{
    if (take(p, "("))
        return expect(p, ")", parse_choice(p));
    if (is_letter(*p->at))
        return parse_name(p);
    double value;
    const char *after = number_scan(p->at, p->end, &value);
    if (!after)
        return refuse(p, "a number, a name or `(` must come here");
    p->at = after;
    return constant(p, value);
}

static const struct expression *descend(struct parser *p,
                                        const struct expression *(*rule)(struct parser *))
{
    if (p->depth == LIMIT_DEPTH)
        return refuse(p, "it nests deeper than the limit of %d", LIMIT_DEPTH);
    p->depth++;
    const struct expression *result = rule(p);
    p->depth--;
    return result;
}

static const struct expression *parse_signed(struct parser *p)
{
    if (take(p, "+"))
        return descend(p, parse_signed);
    if (take(p, "-")) {
        const struct expression node = {.operation = OPERATION_NEGATE,
                                        .operands = {descend(p, parse_signed)}};
        return node.operands[0] ? build(p, node) : NULL;
    }
    const struct expression *base = parse_atom(p);
    if (base && (take(p, "^") || take(p, "**")))
        return combine(p, OPERATION_POWER, base, descend(p, parse_signed));
    return base;
}

static const struct expression *parse_product(struct parser *p)
{
    const struct expression *result = parse_signed(p);
    while (result) {
        if (take(p, "*"))
            result = combine(p, OPERATION_MULTIPLY, result, parse_signed(p));
        else if (take(p, "/"))
            result = combine(p, OPERATION_DIVIDE, result, parse_signed(p));
        else if (take(p, "%"))
            result = combine(p, OPERATION_MODULO, result, parse_signed(p));
        else
            break;
    }
    return result;
}

static const struct expression *parse_sum(struct parser *p)
{
    const struct expression *result = parse_product(p);
    while (result && (sees(p, "+") || sees(p, "-"))) {
        const enum operation operation = *p->at++ == '+' ? OPERATION_ADD : OPERATION_SUBTRACT;
        result = combine(p, operation, result, parse_product(p));
    }
    return result;
}

/* As in mathematics, 1 < t < 2 means that both comparisons hold. */
static const struct expression *parse_comparison(struct parser *p)
{
    static const struct relation {
        const char *token;
        enum operation operation;
        bool is_reversed;
    } relations[] = {
        {"<=", OPERATION_AT_MOST, false}, {">=", OPERATION_AT_MOST, true},
        {"<", OPERATION_LESS, false},     {">", OPERATION_LESS, true},
        {"==", OPERATION_EQUAL, false},   {"!=", OPERATION_UNEQUAL, false},
        {NULL, OPERATION_EQUAL, false},
    };
    const struct expression *left = parse_sum(p), *result = left;
    for (bool is_first = true; result; is_first = false) {
        const struct relation *relation = relations;
        while (relation->token && !take(p, relation->token))
            relation++;
        if (!relation->token)
            break;
        const struct expression *right = parse_sum(p);
        const struct expression *link = relation->is_reversed
                                            ? combine(p, relation->operation, right, left)
                                            : combine(p, relation->operation, left, right);
        result = is_first ? link : combine(p, OPERATION_MULTIPLY, result, link);
        left = right;
    }
    return result;
}

static const struct expression *parse_both(struct parser *p)
{
    const struct expression *result = parse_comparison(p);
    while (result && (take(p, "&&") || take(p, "&") || take(p, "and")))
        result = combine(p, OPERATION_MULTIPLY, truth(p, result), truth(p, parse_comparison(p)));
    return result;
}

static const struct expression *parse_either(struct parser *p)
{
    const struct expression *result = parse_both(p);
    while (result && (take(p, "||") || take(p, "|") || take(p, "or")))
        result = combine(p, OPERATION_MAXIMUM, truth(p, result), truth(p, parse_both(p)));
    return result && take(p, "?") ? parse_branches(p, result, ":") : result;
}

static const struct expression *parse_choice(struct parser *p)
{
    return descend(p, parse_either);
}

const struct expression *expression_parse(const char *text, const char *variables,
                                          struct arena *arena, struct error *err)
{
    const struct slice whole = slice_of(text);
    struct parser p = {text, text + whole.size, variables, 0, arena, err};
    if (whole.size > LIMIT_FORMULA)
        return refuse(&p, "the expression is longer than the limit of %d bytes", LIMIT_FORMULA);
    const struct expression *result = expect(&p, "", parse_choice(&p));
    if (!result)
        error_prefix(err, "at character %td of `%.*s`", p.at - text + 1, slice_shown(whole), text);
    return result;
}
