/* The twin of folds.tig. A function that is passed goes with a pointer to what it captures. */
#include "support.h"

typedef struct List {
    int head;
    struct List *tail;
} List;
typedef int (*Step)(void *, int);
typedef int (*Merge)(void *, int, int);

static void map(Step f, void *with, int *from, int *into, int count) {
    for (int i = 0; i < count; i++)
        into[i] = f(with, from[i]);
}

static int fold(Merge f, void *with, int sum, int *from, int count) {
    for (int i = 0; i < count; i++)
        sum = f(with, sum, from[i]);
    return sum;
}

static int fold_list(Merge f, void *with, int sum, List *rest) {
    return rest ? fold_list(f, with, f(with, sum, rest->head), rest->tail) : sum;
}

#define UNUSED __attribute__((unused))
static int square(void *with UNUSED, int n) { return (unsigned)n * n; }
static int add(void *with UNUSED, int a, int b) { return (unsigned)a + b; }
static int larger(void *with UNUSED, int a, int b) { return a > b ? a : b; }
static int more(void *by, int n) { return n + *(int *)by; }
static int below(void *limit, int sum, int n) { return sum + (n < *(int *)limit); }

int main(void) {
    int rounds = read_int(), count = 1000 + next_random(10);
    int *a = calloc(count, sizeof *a), *b = calloc(count, sizeof *b);
    List *numbers = NULL;
    unsigned sum = 0;
    for (int i = 0; i < count; i++)
        a[i] = next_random(1000);
    for (int i = 0; i <= count / 10; i++) {
        List *cell = malloc(sizeof *cell);
        *cell = (List){a[i], numbers};
        numbers = cell;
    }
    for (int round = 1; round <= rounds; round++) {
        int captured = round;
        map(more, &captured, a, b, count);
        map(square, NULL, b, b, count);
        sum += fold(add, NULL, 0, b, count);
        sum += fold(larger, NULL, 0, b, count);
        sum += fold(below, &captured, 0, b, count);
        sum += fold_list(add, NULL, round, numbers);
        sum += fold_list(below, &captured, 0, numbers);
    }
    print_line(sum);
}
