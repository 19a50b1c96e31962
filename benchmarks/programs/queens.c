/* The twin of queens.tig. */
#include "support.h"

static int n, *file, *rising, *falling;

static int ways(int rank) {
    if (rank == n)
        return 1;
    int total = 0;
    for (int f = 0; f < n; f++)
        if (!(file[f] || rising[rank + f] || falling[rank - f + n])) {
            file[f] = rising[rank + f] = falling[rank - f + n] = 1;
            total += ways(rank + 1);
            file[f] = rising[rank + f] = falling[rank - f + n] = 0;
        }
    return total;
}

int main(void) {
    n = read_int();
    file = calloc(n, sizeof(int));
    rising = calloc(2 * n, sizeof(int));
    falling = calloc(2 * n, sizeof(int));
    print_line(ways(0));
}
