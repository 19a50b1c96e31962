/* The twin of lists.tig. */
#include "support.h"

typedef struct List {
    int head;
    struct List *tail;
} List;

static List *cons(int head, List *tail) {
    List *cell = malloc(sizeof *cell);
    *cell = (List){head, tail};
    return cell;
}

static List *pop(List *cell) {
    List *tail = cell->tail;
    free(cell);
    return tail;
}

int main(void) {
    int n = read_int();
    unsigned sum = 0;
    for (int round = 1; round <= n; round++) {
        List *numbers = NULL, *triples = NULL;
        for (int i = 1; i <= 10000; i++)
            numbers = cons(i + round, numbers);
        for (; numbers; numbers = pop(numbers))
            triples = cons(3 * numbers->head, triples);
        for (; triples; triples = pop(triples))
            sum += triples->head;
    }
    print_line(sum);
}
