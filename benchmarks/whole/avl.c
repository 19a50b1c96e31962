/* The twin of avl.tig. */
#include "../programs/support.h"

typedef struct Tree {
    int key, value, height;
    struct Tree *left, *right;
} Tree;

static int max(int a, int b) { return a > b ? a : b; }
static int height(const Tree *t) { return t ? t->height : 0; }
static int tilt(const Tree *t) { return height(t->left) - height(t->right); }
static void update(Tree *t) { t->height = 1 + max(height(t->left), height(t->right)); }

static Tree *rotate_right(Tree *t) {
    Tree *top = t->left;
    t->left = top->right;
    top->right = t;
    update(t);
    update(top);
    return top;
}

static Tree *rotate_left(Tree *t) {
    Tree *top = t->right;
    t->right = top->left;
    top->left = t;
    update(t);
    update(top);
    return top;
}

static Tree *balance(Tree *t) {
    update(t);
    if (tilt(t) > 1) {
        if (tilt(t->left) < 0)
            t->left = rotate_left(t->left);
        return rotate_right(t);
    }
    if (tilt(t) < -1) {
        if (tilt(t->right) > 0)
            t->right = rotate_right(t->right);
        return rotate_left(t);
    }
    return t;
}

static Tree *insert(Tree *t, int key, int value) {
    if (!t) {
        t = malloc(sizeof *t);
        *t = (Tree){key, value, 1, NULL, NULL};
        return t;
    }
    if (key < t->key)
        t->left = insert(t->left, key, value);
    else if (key > t->key)
        t->right = insert(t->right, key, value);
    else
        t->value = value;
    return balance(t);
}

static Tree *leftmost(Tree *t) { return t->left ? leftmost(t->left) : t; }

static Tree *erase(Tree *t, int key) {
    if (!t)
        return NULL;
    if (key < t->key) {
        t->left = erase(t->left, key);
    } else if (key > t->key) {
        t->right = erase(t->right, key);
    } else if (!t->left || !t->right) {
        Tree *child = t->left ? t->left : t->right;
        free(t);
        return child;
    } else {
        const Tree *heir = leftmost(t->right);
        t->key = heir->key;
        t->value = heir->value;
        t->right = erase(t->right, heir->key);
    }
    return balance(t);
}

static int lookup(const Tree *t, int key) {
    while (t && t->key != key)
        t = key < t->key ? t->left : t->right;
    return t ? t->value : 0;
}

static int range_sum(const Tree *t, int low, int high) {
    if (!t)
        return 0;
    int sum = 0;
    if (low < t->key)
        sum += range_sum(t->left, low, high);
    if (low <= t->key && t->key <= high)
        sum += t->value;
    if (t->key < high)
        sum += range_sum(t->right, low, high);
    return sum;
}

static int count(const Tree *t) { return t ? count(t->left) + 1 + count(t->right) : 0; }

static int is_sound(const Tree *t, int low, int high) {
    return !t || (low <= t->key && t->key <= high && abs(tilt(t)) <= 1 &&
                  is_sound(t->left, low, t->key - 1) && is_sound(t->right, t->key + 1, high));
}

static void free_tree(Tree *t) {
    if (t) {
        free_tree(t->left);
        free_tree(t->right);
        free(t);
    }
}

int main(void) {
    int operations = read_int(), keys = operations / 8 + 1, found = 0, ranges = 0;
    Tree *root = NULL;
    for (int i = 0; i < operations; i++) {
        int upper = next_random(30000);
        int key = (upper * 30000 + next_random(30000)) % keys;
        int action = next_random(10);
        if (action < 4)
            root = insert(root, key, 1 + next_random(1000));
        else if (action < 6)
            root = erase(root, key);
        else if (action < 9)
            found = (found * 31 + lookup(root, key)) % 1000003;
        else
            ranges = (ranges * 31 + range_sum(root, key, key + next_random(100))) % 1000003;
    }
    print_line(count(root));
    print_line(height(root));
    print_line(is_sound(root, 0, keys));
    print_line(found);
    print_line(ranges);
    free_tree(root);
}
