/* The twin of life.tig. */
#include "../programs/support.h"

typedef struct {
    int height, width;
    int **cells;
} Grid;

typedef struct {
    int born[9], survives[9];
} Rule;

static int wrap(int i, int n) { return (i + n) % n; }

static Grid *new_grid(int height, int width) {
    Grid *g = malloc(sizeof *g);
    *g = (Grid){height, width, malloc(height * sizeof(int *))};
    for (int y = 0; y < height; y++)
        g->cells[y] = calloc(width, sizeof(int));
    return g;
}

static void free_grid(Grid *g) {
    for (int y = 0; y < g->height; y++)
        free(g->cells[y]);
    free(g->cells);
    free(g);
}

static int get(const Grid *g, int y, int x) {
    return g->cells[wrap(y, g->height)][wrap(x, g->width)];
}

static void set(Grid *g, int y, int x, int state) {
    g->cells[wrap(y, g->height)][wrap(x, g->width)] = state;
}

static Rule new_rule(const char *born, const char *survives) {
    Rule r = {0};
    for (; *born; born++)
        r.born[*born - '0'] = 1;
    for (; *survives; survives++)
        r.survives[*survives - '0'] = 1;
    return r;
}

static void stamp(Grid *g, int y, int x, const char *picture) {
    for (int i = 0; i < 9; i++)
        set(g, y + i / 3, x + i % 3, picture[i] == '#');
}

static void populate(Grid *g) {
    for (int y = 0; y < g->height; y++)
        for (int x = 0; x < g->width; x++)
            g->cells[y][x] = next_random(100) < 30;
    for (int i = 0; i < 20; i++) {
        int y = next_random(g->height), x = next_random(g->width);
        stamp(g, y, x, ".#...####");
    }
}

static int neighbours(const Grid *g, int y, int x) {
    int count = 0;
    for (int dy = -1; dy <= 1; dy++)
        for (int dx = -1; dx <= 1; dx++)
            if (dy != 0 || dx != 0)
                count += get(g, y + dy, x + dx);
    return count;
}

static int step(const Rule *r, const Grid *now, Grid *next) {
    int changes = 0;
    for (int y = 0; y < now->height; y++)
        for (int x = 0; x < now->width; x++) {
            int n = neighbours(now, y, x);
            int state = now->cells[y][x] ? r->survives[n] : r->born[n];
            if (state != now->cells[y][x])
                changes++;
            next->cells[y][x] = state;
        }
    return changes;
}

static int population(const Grid *g) {
    int count = 0;
    for (int y = 0; y < g->height; y++)
        for (int x = 0; x < g->width; x++)
            count += g->cells[y][x];
    return count;
}

static int fill(const Grid *g, Grid *seen, int y, int x) {
    if (!get(g, y, x) || get(seen, y, x))
        return 0;
    int cells = 1;
    set(seen, y, x, 1);
    for (int dy = -1; dy <= 1; dy++)
        for (int dx = -1; dx <= 1; dx++)
            cells += fill(g, seen, wrap(y + dy, g->height), wrap(x + dx, g->width));
    return cells;
}

static void census(const Grid *g) {
    Grid *seen = new_grid(g->height, g->width);
    int colonies = 0, largest = 0;
    for (int y = 0; y < g->height; y++)
        for (int x = 0; x < g->width; x++) {
            int cells = fill(g, seen, y, x);
            if (cells > 0)
                colonies++;
            if (cells > largest)
                largest = cells;
        }
    print_line(colonies);
    print_line(largest);
    free_grid(seen);
}

static void simulate(Rule r, int side) {
    Grid *now = new_grid(side, side + side / 2), *next = new_grid(now->height, now->width);
    int hash = 0;
    populate(now);
    for (int generation = 0; generation < 100; generation++) {
        Grid *old = now;
        hash = (hash * 31 + step(&r, now, next)) % 1000003;
        now = next;
        next = old;
        hash = (hash * 31 + population(now)) % 1000003;
    }
    print_line(hash);
    census(now);
    free_grid(now);
    free_grid(next);
}

int main(void) {
    int side = read_int();
    simulate(new_rule("3", "23"), side);
    simulate(new_rule("36", "23"), side);
}
