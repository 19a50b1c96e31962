/* The twin of sat.tig. */
#include "../programs/support.h"

typedef struct {
    int length;
    int *literals;
} Clause;

typedef struct Use {
    const Clause *clause;
    struct Use *next;
} Use;

typedef struct {
    int variables, count;
    Clause *clauses;
    Use **uses;
} Formula;

typedef struct {
    const Formula *formula;
    int *values, *trail;
    int assigned;
} Solver;

static int decisions, conflicts, hash;

static int sign(int a) { return a < 0 ? -1 : 1; }
static int slot(int literal) { return 2 * abs(literal) + (literal < 0); }

static int mentions(const Clause *c, int variable) {
    for (int i = 0; i < c->length; i++)
        if (abs(c->literals[i]) == variable)
            return 1;
    return 0;
}

static Formula random_formula(int variables, int count) {
    Formula f = {variables, count, malloc(count * sizeof(Clause)),
                 calloc(2 * variables + 2, sizeof(Use *))};
    for (int i = 0; i < count; i++) {
        Clause *c = &f.clauses[i];
        *c = (Clause){0, malloc(3 * sizeof(int))};
        while (c->length < 3) {
            int variable = 1 + next_random(variables);
            int literal = next_random(100) < 50 ? variable : -variable;
            if (mentions(c, variable))
                continue;
            c->literals[c->length++] = literal;
            Use *u = malloc(sizeof *u);
            *u = (Use){c, f.uses[slot(literal)]};
            f.uses[slot(literal)] = u;
        }
    }
    return f;
}

static void free_formula(Formula *f) {
    for (int i = 0; i < f->count; i++)
        free(f->clauses[i].literals);
    for (int i = 0; i < 2 * f->variables + 2; i++)
        for (Use *u = f->uses[i], *next; u; u = next) {
            next = u->next;
            free(u);
        }
    free(f->clauses);
    free(f->uses);
}

static int value(const Solver *s, int literal) { return s->values[abs(literal)] * sign(literal); }

static void assign(Solver *s, int literal) {
    s->values[abs(literal)] = sign(literal);
    s->trail[s->assigned++] = literal;
}

static void undo(Solver *s, int mark) {
    while (s->assigned > mark)
        s->values[abs(s->trail[--s->assigned])] = 0;
}

static int open_count(const Solver *s, const Clause *c) {
    int open = 0;
    for (int i = 0; i < c->length; i++) {
        if (value(s, c->literals[i]) == 1)
            return -1;
        if (value(s, c->literals[i]) == 0)
            open++;
    }
    return open;
}

static int propagate(Solver *s, int next) {
    for (; next < s->assigned; next++)
        for (const Use *u = s->formula->uses[slot(-s->trail[next])]; u; u = u->next) {
            const Clause *c = u->clause;
            int open = open_count(s, c);
            if (open == 0) {
                conflicts++;
                return 0;
            }
            if (open == 1)
                for (int i = 0; i < c->length; i++)
                    if (value(s, c->literals[i]) == 0)
                        assign(s, c->literals[i]);
        }
    return 1;
}

static int choose(const Solver *s) {
    const Formula *f = s->formula;
    int *score = calloc(f->variables + 1, sizeof *score), best = 0;
    for (int i = 0; i < f->count; i++) {
        const Clause *c = &f->clauses[i];
        int open = open_count(s, c);
        if (open > 0)
            for (int j = 0; j < c->length; j++) {
                int v = abs(c->literals[j]);
                if (s->values[v] == 0)
                    score[v] += open == 2 ? 5 : 1;
            }
    }
    for (int v = 1; v <= f->variables; v++)
        if (score[v] > score[best])
            best = v;
    free(score);
    return best;
}

static int search(Solver *s);

static int attempt(Solver *s, int literal) {
    int mark = s->assigned;
    decisions++;
    assign(s, literal);
    if (propagate(s, mark) && search(s))
        return 1;
    undo(s, mark);
    return 0;
}

static int search(Solver *s) {
    int v = choose(s);
    return v == 0 || attempt(s, v) || attempt(s, -v);
}

static int solve(const Formula *f) {
    Solver s = {f, calloc(f->variables + 1, sizeof(int)), malloc(f->variables * sizeof(int)), 0};
    int satisfiable = search(&s);
    for (int v = 1; v <= f->variables; v++)
        hash = (hash * 31 + s.values[v] + 1) % 1000003;
    free(s.values);
    free(s.trail);
    return satisfiable;
}

int main(void) {
    int variables = read_int(), solved = 0;
    for (int round = 0; round < 20; round++) {
        Formula f = random_formula(variables, variables * 43 / 10);
        solved += solve(&f);
        free_formula(&f);
    }
    print_line(solved);
    print_line(decisions);
    print_line(conflicts);
    print_line(hash);
}
