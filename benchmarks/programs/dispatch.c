/* The twin of dispatch.tig. */
#include "support.h"

typedef struct Term Term;

typedef struct {
    unsigned (*value)(const Term *, unsigned x);
} Methods;

struct Term {
    const Methods *methods;
    int number;
    Term *left, *right;
};

static unsigned value(const Term *t, unsigned x) { return t->methods->value(t, x); }

static unsigned of_variable(const Term *t, unsigned x) { return (void)t, x; }
static unsigned of_constant(const Term *t, unsigned x) { return (void)x, t->number; }
static unsigned of_sum(const Term *t, unsigned x) { return value(t->left, x) + value(t->right, x); }
static unsigned of_product(const Term *t, unsigned x) {
    return value(t->left, x) * value(t->right, x);
}

static const Methods variable = {of_variable}, constant = {of_constant};
static const Methods sum = {of_sum}, product = {of_product};

static Term *grow(int depth) {
    Term *t = calloc(1, sizeof *t);
    if (depth > 0) {
        t->methods = next_random(3) ? &sum : &product;
        t->left = grow(depth - 1);
        t->right = grow(depth - 1);
    } else if (next_random(2)) {
        t->methods = &variable;
    } else {
        t->methods = &constant;
        t->number = next_random(10);
    }
    return t;
}

int main(void) {
    const Term *term = grow(8);
    unsigned total = 0;
    for (int x = 1, n = read_int(); x <= n; x++)
        total += value(term, x);
    print_line(total);
}
