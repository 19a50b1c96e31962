/* The twin of calls.tig. */
#include "support.h"

static int fib(int n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }

static int tak(int x, int y, int z) {
    return y < x ? tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y)) : z;
}

int main(void) {
    int n = read_int();
    print_line(fib(n));
    print_line(tak(n - 11, n / 2, n / 4));
}
