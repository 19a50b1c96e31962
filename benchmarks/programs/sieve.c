/* The twin of sieve.tig. */
#include "support.h"

int main(void) {
    int n = read_int(), count = 0;
    int *is_prime = calloc(n + 1, sizeof(int));
    for (int round = 1; round <= 100; round++) {
        for (int i = 2; i <= n; i++)
            is_prime[i] = 1;
        for (int i = 2; i <= n; i++)
            if (is_prime[i]) {
                count++;
                for (int multiple = i + i; multiple <= n; multiple += i)
                    is_prime[multiple] = 0;
            }
    }
    print_line(count);
}
