/* What the C twins share. Sums that may overflow are unsigned, which wraps as Tiger's int does. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static inline int read_int(void) {
    int number = 0, c;
    while ((c = getchar()) >= '0' && c <= '9')
        number = number * 10 + c - '0';
    return number;
}

static inline void print_line(int n) { printf("%d\n", n); }

static inline int next_random(int limit) {
    static unsigned seed = 1;
    seed = seed * 1103515245 + 12345;
    return ((int)seed / 65536 + 32768) % limit;
}
