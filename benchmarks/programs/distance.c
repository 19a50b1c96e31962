/* The twin of distance.tig. */
#include "support.h"

static int min(int a, int b) { return a < b ? a : b; }

int main(void) {
    int n = read_int();
    int *a = malloc(n * sizeof(int)), *b = malloc(n * sizeof(int));
    int *above = malloc((n + 1) * sizeof(int)), *row = malloc((n + 1) * sizeof(int));
    for (int i = 0; i < n; i++)
        a[i] = next_random(4), b[i] = next_random(4);
    for (int j = 0; j <= n; j++)
        above[j] = j;
    for (int i = 1; i <= n; i++) {
        row[0] = i;
        for (int j = 1; j <= n; j++)
            row[j] = min(min(above[j], row[j - 1]) + 1, above[j - 1] + (a[i - 1] != b[j - 1]));
        int *old = above;
        above = row, row = old;
    }
    print_line(above[n]);
}
