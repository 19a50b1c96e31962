/* The twin of matrix.tig. */
#include "support.h"

static int **filled(int n, int limit) {
    int **m = malloc(n * sizeof *m);
    for (int i = 0; i < n; i++) {
        m[i] = malloc(n * sizeof(int));
        for (int j = 0; j < n; j++)
            m[i][j] = next_random(limit);
    }
    return m;
}

int main(void) {
    int n = read_int();
    int **a = filled(n, 100), **b = filled(n, 100), **c = filled(n, 1);
    for (int i = 0; i < n; i++)
        for (int k = 0; k < n; k++) {
            int factor = a[i][k];
            for (int j = 0; j < n; j++)
                c[i][j] += factor * b[k][j];
        }
    unsigned sum = 0;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            sum = sum * 31 + c[i][j];
    print_line(sum);
}
