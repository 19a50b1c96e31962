/* The twin of nested.tig. */
#include "support.h"

typedef struct {
    int n, target, *weights, found, visited;
} Search;

static void search(Search *s, int next, int sum) {
    s->visited++;
    if (next == s->n) {
        if (sum == s->target)
            s->found++;
        return;
    }
    if (sum + s->weights[next] <= s->target)
        search(s, next + 1, sum + s->weights[next]);
    search(s, next + 1, sum);
}

int main(void) {
    int n = read_int();
    Search s = {n, n * 28, malloc(n * sizeof(int)), 0, 0};
    for (int i = 0; i < n; i++)
        s.weights[i] = 1 + next_random(100);
    search(&s, 0, 0);
    print_line(s.visited);
    print_line(s.found);
}
