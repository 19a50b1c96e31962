/* The twin of interpreter.tig. */
#include "../programs/support.h"

typedef struct Scope {
    const char *name;
    int value;
    const struct Scope *outer;
} Scope;

typedef enum { NUMBER, VARIABLE, ADD, SUBTRACT, MULTIPLY, DIVIDE, LESS, IF, LET, CALL } Kind;

typedef struct Node {
    Kind kind;
    int value;
    const char *name;
    const struct Definition *callee;
    const struct Node *a, *b, *c;
} Node;

typedef struct Definition {
    const char *first, *second;
    const Node *body;
} Definition;

static int eval(const Node *n, const Scope *env) {
    switch (n->kind) {
    case NUMBER:
        return n->value;
    case VARIABLE:
        while (strcmp(env->name, n->name) != 0)
            env = env->outer;
        return env->value;
    case ADD:
        return eval(n->a, env) + eval(n->b, env);
    case SUBTRACT:
        return eval(n->a, env) - eval(n->b, env);
    case MULTIPLY:
        return eval(n->a, env) * eval(n->b, env);
    case DIVIDE:
        return eval(n->a, env) / eval(n->b, env);
    case LESS:
        return eval(n->a, env) < eval(n->b, env);
    case IF:
        return eval(n->a, env) ? eval(n->b, env) : eval(n->c, env);
    case LET: {
        Scope inner = {n->name, eval(n->a, env), env};
        return eval(n->b, &inner);
    }
    case CALL: {
        Scope first = {n->callee->first, eval(n->a, env), NULL};
        Scope second = {n->callee->second, eval(n->b, env), &first};
        return eval(n->callee->body, &second);
    }
    }
    abort();
}

static Node *make(Node fields) {
    Node *n = malloc(sizeof *n);
    *n = fields;
    return n;
}

static Node *number(int value) { return make((Node){.kind = NUMBER, .value = value}); }
static Node *use(const char *name) { return make((Node){.kind = VARIABLE, .name = name}); }
static Node *join(Kind kind, Node *a, Node *b) {
    return make((Node){.kind = kind, .a = a, .b = b});
}
static Node *add(Node *a, Node *b) { return join(ADD, a, b); }
static Node *subtract(Node *a, Node *b) { return join(SUBTRACT, a, b); }
static Node *multiply(Node *a, Node *b) { return join(MULTIPLY, a, b); }
static Node *divide(Node *a, Node *b) { return join(DIVIDE, a, b); }
static Node *less(Node *a, Node *b) { return join(LESS, a, b); }

static Node *choose(Node *test, Node *yes, Node *no) {
    return make((Node){.kind = IF, .a = test, .b = yes, .c = no});
}

static Node *bind(const char *name, Node *value, Node *body) {
    return make((Node){.kind = LET, .name = name, .a = value, .b = body});
}

static Node *call(const Definition *callee, Node *a, Node *b) {
    return make((Node){.kind = CALL, .callee = callee, .a = a, .b = b});
}

static Definition gcd = {"a", "b", NULL};
static Definition collatz = {"n", "steps", NULL};
static Definition routes = {"across", "down", NULL};

static void define_gcd(void) {
    Node *rest = subtract(use("a"), multiply(divide(use("a"), use("b")), use("b")));
    gcd.body = choose(use("b"), call(&gcd, use("b"), rest), use("a"));
}

static void define_collatz(void) {
    Node *odd = subtract(use("n"), multiply(use("half"), number(2)));
    Node *next = choose(odd, add(multiply(use("n"), number(3)), number(1)), use("half"));
    Node *again = call(&collatz, next, add(use("steps"), number(1)));
    Node *step = bind("half", divide(use("n"), number(2)), again);
    collatz.body = choose(less(use("n"), number(2)), use("steps"), step);
}

static void define_routes(void) {
    Node *east = call(&routes, subtract(use("across"), number(1)), use("down"));
    Node *south = call(&routes, use("across"), subtract(use("down"), number(1)));
    routes.body = choose(multiply(use("across"), use("down")), add(east, south), number(1));
}

static void run(const char *title, const Node *program, int times, int limit) {
    int hash = 0;
    for (int i = 0; i < times; i++) {
        Scope x = {"x", 1 + next_random(limit), NULL};
        Scope y = {"y", 1 + next_random(limit), &x};
        hash = (hash * 31 + eval(program, &y)) % 1000003;
    }
    printf("%s %d\n", title, hash);
}

int main(void) {
    int times = read_int();
    define_gcd();
    define_collatz();
    define_routes();
    run("gcd", call(&gcd, use("x"), use("y")), 10 * times, 60000);
    run("collatz", call(&collatz, add(use("x"), use("y")), number(0)), times, 30000);
    run("routes", call(&routes, use("x"), use("y")), times, 6);
}
