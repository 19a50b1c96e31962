/* The twin of trees.tig. */
#include "support.h"

typedef struct Tree {
    struct Tree *left, *right;
} Tree;

static Tree *grow(int depth) {
    Tree *t = malloc(sizeof *t);
    t->left = depth ? grow(depth - 1) : NULL;
    t->right = depth ? grow(depth - 1) : NULL;
    return t;
}

static int count(const Tree *t) { return t->left ? 1 + count(t->left) + count(t->right) : 1; }

static void fell(Tree *t) {
    if (t->left)
        fell(t->left), fell(t->right);
    free(t);
}

int main(void) {
    int n = read_int();
    Tree *lasting = grow(n);
    for (int half = 2; half <= n / 2; half++) {
        int nodes = 0;
        for (int i = 0; i < 1 << (n - 2 * half + 2); i++) {
            Tree *t = grow(2 * half);
            nodes += count(t);
            fell(t);
        }
        print_line(nodes);
    }
    print_line(count(lasting));
}
