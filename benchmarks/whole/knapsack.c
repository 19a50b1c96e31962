/* The twin of knapsack.tig. */
#include "../programs/support.h"

typedef struct {
    int weight, value;
} Item;

typedef struct Choice {
    int index;
    struct Choice *next;
} Choice;

static int hash, packed, matched;

static int max(int a, int b) { return a > b ? a : b; }
static void mix(int n) { hash = (hash * 31 + n) % 1000003; }

static int **new_table(int height, int width) {
    int **t = malloc(height * sizeof *t);
    for (int i = 0; i < height; i++)
        t[i] = calloc(width, sizeof(int));
    return t;
}

static void free_table(int **t, int height) {
    for (int i = 0; i < height; i++)
        free(t[i]);
    free(t);
}

static Choice *choose(int index, Choice *next) {
    Choice *c = malloc(sizeof *c);
    *c = (Choice){index, next};
    return c;
}

static Item *random_items(int n) {
    Item *goods = malloc(n * sizeof *goods);
    for (int i = 0; i < n; i++) {
        int weight = 5 + next_random(120);
        goods[i] = (Item){weight, weight + next_random(60)};
    }
    return goods;
}

static Choice *knapsack(const Item *goods, int n, int capacity) {
    int **best = new_table(n + 1, capacity + 1);
    for (int i = 1; i <= n; i++) {
        int weight = goods[i - 1].weight, value = goods[i - 1].value;
        for (int w = 0; w <= capacity; w++)
            best[i][w] =
                weight > w ? best[i - 1][w] : max(best[i - 1][w], best[i - 1][w - weight] + value);
    }
    Choice *chosen = NULL;
    for (int i = n, room = capacity; i > 0; i--)
        if (best[i][room] != best[i - 1][room]) {
            chosen = choose(i - 1, chosen);
            room -= goods[i - 1].weight;
        }
    free_table(best, n + 1);
    return chosen;
}

static void pack(int n, int capacity) {
    Item *goods = random_items(n);
    int load = 0;
    for (Choice *c = knapsack(goods, n, capacity), *next; c; c = next) {
        load += goods[c->index].weight;
        packed += goods[c->index].value;
        mix(c->index);
        next = c->next;
        free(c);
    }
    if (load > capacity) {
        fputs("the sack is too heavy\n", stderr);
        exit(1);
    }
    free(goods);
}

static int *random_strand(int n) {
    int *strand = malloc(n * sizeof *strand);
    for (int i = 0; i < n; i++)
        strand[i] = next_random(20);
    return strand;
}

static Choice *common(const int *a, int n, const int *b, int m) {
    int **length = new_table(n + 1, m + 1);
    for (int i = 1; i <= n; i++)
        for (int j = 1; j <= m; j++)
            length[i][j] = a[i - 1] == b[j - 1] ? length[i - 1][j - 1] + 1
                                                : max(length[i - 1][j], length[i][j - 1]);
    Choice *found = NULL;
    for (int i = n, j = m; i > 0 && j > 0;)
        if (a[i - 1] == b[j - 1]) {
            found = choose(j - 1, found);
            i--;
            j--;
        } else if (length[i - 1][j] > length[i][j - 1]) {
            i--;
        } else {
            j--;
        }
    free_table(length, n + 1);
    return found;
}

static void align(int n, int m) {
    int *a = random_strand(n), *b = random_strand(m);
    for (Choice *c = common(a, n, b, m), *next; c; c = next) {
        matched++;
        mix(c->index);
        next = c->next;
        free(c);
    }
    free(a);
    free(b);
}

int main(void) {
    int n = read_int();
    for (int round = 0; round < 12; round++) {
        pack(4 * n, 2200 + next_random(100));
        align(n, 8700 + next_random(100));
    }
    print_line(packed);
    print_line(matched);
    print_line(hash);
}
