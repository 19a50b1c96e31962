/* The twin of stencil.tig. */
#include "support.h"

int main(void) {
    int n = read_int();
    int *now = calloc(n * n, sizeof(int)), *next = calloc(n * n, sizeof(int));
    for (int i = 0; i < n * n; i++)
        now[i] = next_random(10000);
    for (int step = 1; step <= 1000; step++) {
        for (int y = 1; y <= n - 2; y++)
            for (int x = 1; x <= n - 2; x++) {
                int i = y * n + x;
                next[i] = (now[i - n] + now[i + n] + now[i - 1] + now[i + 1] + 4 * now[i]) / 8;
            }
        int *old = now;
        now = next, next = old;
    }
    unsigned sum = 0;
    for (int i = 0; i < n * n; i++)
        sum = sum * 31 + now[i];
    print_line(sum);
}
