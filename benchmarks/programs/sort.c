/* The twin of sort.tig. */
#include "support.h"

static void sort(int *a, int low, int high) {
    if (low >= high)
        return;
    int pivot = a[low + (high - low) / 2], i = low, j = high;
    while (i <= j) {
        while (a[i] < pivot)
            i++;
        while (a[j] > pivot)
            j--;
        if (i <= j) {
            int old = a[i];
            a[i++] = a[j];
            a[j--] = old;
        }
    }
    sort(a, low, j);
    sort(a, i, high);
}

int main(void) {
    int n = read_int(), *a = malloc(n * sizeof(int));
    for (int i = 0; i < n; i++) {
        a[i] = next_random(30000) * 30000;
        a[i] += next_random(30000);
    }
    sort(a, 0, n - 1);
    unsigned sum = 0;
    for (int i = 0; i < n; i++)
        sum = sum * 31 + a[i];
    print_line(sum);
}
