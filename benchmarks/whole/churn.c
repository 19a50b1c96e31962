/* The twin of churn.tig. */
#include "../programs/support.h"

enum { BATCH = 32 };

typedef struct Line {
    int product, quantity;
    struct Line *next;
} Line;

typedef struct Tree {
    int key, priority;
    Line *lines;
    struct Tree *left, *right;
} Tree;

static int closed, takings, still_open, deepest, hash;

static Line *random_lines(void) {
    Line *lines = NULL;
    for (int i = next_random(4); i >= 0; i--) {
        Line *l = malloc(sizeof *l);
        l->product = next_random(1000);
        l->quantity = 1 + next_random(9);
        l->next = lines;
        lines = l;
    }
    return lines;
}

static void free_lines(Line *l) {
    for (Line *next; l; l = next) {
        next = l->next;
        free(l);
    }
}

static int worth(const Line *l) { return l ? l->product * l->quantity + worth(l->next) : 0; }

static Tree *rotate_right(Tree *t) {
    Tree *top = t->left;
    t->left = top->right;
    top->right = t;
    return top;
}

static Tree *rotate_left(Tree *t) {
    Tree *top = t->right;
    t->right = top->left;
    top->left = t;
    return top;
}

static Tree *insert(Tree *t, int key, Line *lines) {
    if (!t) {
        t = malloc(sizeof *t);
        *t = (Tree){key, next_random(65536), lines, NULL, NULL};
    } else if (key < t->key) {
        t->left = insert(t->left, key, lines);
        if (t->left->priority > t->priority)
            return rotate_right(t);
    } else if (key > t->key) {
        t->right = insert(t->right, key, lines);
        if (t->right->priority > t->priority)
            return rotate_left(t);
    } else {
        free_lines(t->lines);
        t->lines = lines;
    }
    return t;
}

static Tree *merge(Tree *a, Tree *b) {
    if (!a || !b)
        return a ? a : b;
    if (a->priority > b->priority) {
        a->right = merge(a->right, b);
        return a;
    }
    b->left = merge(a, b->left);
    return b;
}

static Tree *remove_key(Tree *t, int key) {
    if (!t)
        return NULL;
    if (key < t->key) {
        t->left = remove_key(t->left, key);
        return t;
    }
    if (key > t->key) {
        t->right = remove_key(t->right, key);
        return t;
    }
    Tree *rest = merge(t->left, t->right);
    closed++;
    takings = (takings + worth(t->lines)) % 1000003;
    free_lines(t->lines);
    free(t);
    return rest;
}

static void audit(const Tree *t, int depth) {
    if (!t)
        return;
    audit(t->left, depth + 1);
    still_open++;
    if (depth > deepest)
        deepest = depth;
    hash = (hash * 31 + t->key + worth(t->lines)) % 1000003;
    audit(t->right, depth + 1);
}

static int random_batch(int orders) {
    int high = next_random(32768);
    return (high * 32768 + next_random(32768)) % (2 * orders);
}

int main(void) {
    int orders = read_int();
    Tree *book = NULL;
    for (int i = 0; i < orders; i++)
        book = insert(book, 2 * i, random_lines());
    for (int round = 0; round < 2 * orders / BATCH; round++) {
        int arriving = random_batch(orders), leaving = random_batch(orders);
        for (int key = arriving; key < arriving + BATCH; key++)
            book = insert(book, key, random_lines());
        for (int key = leaving; key < leaving + BATCH; key++)
            book = remove_key(book, key);
    }
    audit(book, 1);
    print_line(still_open);
    print_line(closed);
    print_line(deepest);
    print_line(takings);
    print_line(hash);
}
