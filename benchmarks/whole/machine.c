/* The twin of machine.tig. */
#include "../programs/support.h"

enum { PUSH, LOAD, ADD, SUBTRACT, MULTIPLY, DIVIDE, LESS, NEGATE, BRANCH, JUMP, STORE, HALT };
enum { MODULUS = 10007, VARIABLES = 8 };

typedef struct Tree {
    int op, number;
    struct Tree *a, *b, *c;
} Tree;

typedef struct {
    int length, capacity;
    int *words;
} Code;

static int times(int a, int b) { return (a % MODULUS) * (b % MODULUS) / MODULUS; }
static int over(int a, int b) { return b == 0 ? a : a / b; }

static Tree *leaf(int op, int number) {
    Tree *t = malloc(sizeof *t);
    *t = (Tree){op, number, NULL, NULL, NULL};
    return t;
}

static Tree *grow(int depth) {
    if (depth == 0 || next_random(8) == 0)
        return next_random(3) == 0 ? leaf(PUSH, next_random(5000))
                                   : leaf(LOAD, next_random(VARIABLES));
    Tree *t = leaf(ADD + next_random(7), 0);
    t->a = grow(depth - 1);
    if (t->op != NEGATE)
        t->b = grow(depth - 1);
    if (t->op == BRANCH)
        t->c = grow(depth - 1);
    return t;
}

static void free_tree(Tree *t) {
    if (t) {
        free_tree(t->a);
        free_tree(t->b);
        free_tree(t->c);
        free(t);
    }
}

static void emit(Code *c, int word) {
    if (c->length == c->capacity) {
        c->capacity *= 2;
        c->words = realloc(c->words, c->capacity * sizeof(int));
    }
    c->words[c->length++] = word;
}

static int emit_with(Code *c, int op, int operand) {
    emit(c, op);
    emit(c, operand);
    return c->length - 1;
}

static void compile(Code *c, const Tree *t) {
    if (t->op == PUSH || t->op == LOAD) {
        emit_with(c, t->op, t->number);
    } else if (t->op == BRANCH) {
        compile(c, t->a);
        int to_else = emit_with(c, BRANCH, 0);
        compile(c, t->b);
        int to_end = emit_with(c, JUMP, 0);
        c->words[to_else] = c->length;
        compile(c, t->c);
        c->words[to_end] = c->length;
    } else {
        compile(c, t->a);
        if (t->b)
            compile(c, t->b);
        emit(c, t->op);
    }
}

static Code random_program(void) {
    Code c = {0, 16, malloc(16 * sizeof(int))};
    for (int v = 1; v < VARIABLES; v++) {
        Tree *t = grow(5);
        compile(&c, t);
        emit_with(&c, STORE, v);
        free_tree(t);
    }
    emit(&c, HALT);
    return c;
}

static int run(const Code *c, int *memory, int *stack) {
    const int *words = c->words;
    for (int pc = 0, sp = 0, steps = 1;; steps++) {
        switch (words[pc++]) {
        case PUSH:
            stack[sp++] = words[pc++];
            break;
        case LOAD:
            stack[sp++] = memory[words[pc++]];
            break;
        case ADD:
            sp--;
            stack[sp - 1] += stack[sp];
            break;
        case SUBTRACT:
            sp--;
            stack[sp - 1] -= stack[sp];
            break;
        case MULTIPLY:
            sp--;
            stack[sp - 1] = times(stack[sp - 1], stack[sp]);
            break;
        case DIVIDE:
            sp--;
            stack[sp - 1] = over(stack[sp - 1], stack[sp]);
            break;
        case LESS:
            sp--;
            stack[sp - 1] = stack[sp - 1] < stack[sp];
            break;
        case NEGATE:
            stack[sp - 1] = -stack[sp - 1];
            break;
        case BRANCH:
            pc = stack[--sp] <= 0 ? words[pc] : pc + 1;
            break;
        case JUMP:
            pc = words[pc];
            break;
        case STORE:
            memory[words[pc++]] = stack[--sp] % MODULUS;
            break;
        default:
            return steps;
        }
    }
}

int main(void) {
    int memory[VARIABLES], stack[64], words = 0, steps = 0, hash = 0;
    for (int programs = read_int(); programs > 0; programs--) {
        Code c = random_program();
        words += c.length;
        for (int v = 0; v < VARIABLES; v++)
            memory[v] = next_random(MODULUS);
        for (int input = 1; input <= 200; input++) {
            memory[0] = input;
            steps += run(&c, memory, stack);
            for (int v = 1; v < VARIABLES; v++)
                hash = (hash * 31 + abs(memory[v])) % 1000003;
        }
        free(c.words);
    }
    print_line(words);
    print_line(steps);
    print_line(hash);
}
