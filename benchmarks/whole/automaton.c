/* The twin of automaton.tig. A cell is held by value, and points to the methods of its class. */
#include "../programs/support.h"

enum { SIDE = 128, MATURE = 12 };

typedef struct {
    const struct Class *class;
    int count; /* This is the wait of ash, the fuel of a fire, or the age of a sapling. */
} Cell;

typedef struct Class {
    int kind;
    int (*heat)(Cell self);
    int (*seeds)(Cell self);
    Cell (*next)(Cell self, int warmth, int sown);
} Class;

static const Class border, soil, ash, fire, sapling, tree, pond;

static int none(Cell self) {
    (void)self;
    return 0;
}

static int fire_heat(Cell self) { return self.count; }

static int tree_seeds(Cell self) {
    (void)self;
    return 1;
}

static int pond_seeds(Cell self) {
    (void)self;
    return 2;
}

static Cell stay(Cell self, int warmth, int sown) {
    (void)warmth, (void)sown;
    return self;
}

static Cell soil_next(Cell self, int warmth, int sown) {
    return warmth == 0 && sown > 0 && next_random(40) < sown ? (Cell){&sapling, 0} : self;
}

static Cell ash_next(Cell self, int warmth, int sown) {
    (void)warmth, (void)sown;
    return self.count == 0 ? (Cell){&soil, 0} : (Cell){&ash, self.count - 1};
}

static Cell fire_next(Cell self, int warmth, int sown) {
    (void)warmth, (void)sown;
    return self.count == 1 ? (Cell){&ash, 6} : (Cell){&fire, self.count - 1};
}

static Cell sapling_next(Cell self, int warmth, int sown) {
    (void)sown;
    if (warmth > 2)
        return (Cell){&fire, 1};
    return self.count == MATURE ? (Cell){&tree, 0} : (Cell){&sapling, self.count + 1};
}

static Cell tree_next(Cell self, int warmth, int sown) {
    (void)sown;
    if ((warmth > 0 && next_random(6) < warmth) || next_random(20000) == 0)
        return (Cell){&fire, 3};
    return self;
}

static const Class border = {0, none, none, stay};
static const Class soil = {1, none, none, soil_next};
static const Class ash = {2, none, none, ash_next};
static const Class fire = {3, fire_heat, none, fire_next};
static const Class sapling = {4, none, none, sapling_next};
static const Class tree = {5, none, tree_seeds, tree_next};
static const Class pond = {6, none, pond_seeds, stay};

static int heat(Cell c) { return c.class->heat(c); }
static int seeds(Cell c) { return c.class->seeds(c); }

typedef Cell Row[SIDE + 2];

static Row *new_grid(void) {
    Row *g = malloc((SIDE + 2) * sizeof *g);
    for (int y = 0; y < SIDE + 2; y++)
        for (int x = 0; x < SIDE + 2; x++)
            g[y][x] = (Cell){&border, 0};
    return g;
}

static void plant(Row *g) {
    for (int y = 1; y <= SIDE; y++)
        for (int x = 1; x <= SIDE; x++) {
            int choice = next_random(20);
            g[y][x] = (Cell){choice == 0 ? &pond : choice < 8 ? &tree : &soil, 0};
        }
}

static void advance(Row *old, Row *young) {
    for (int y = 1; y <= SIDE; y++)
        for (int x = 1; x <= SIDE; x++) {
            Cell north = old[y - 1][x], south = old[y + 1][x];
            Cell west = old[y][x - 1], east = old[y][x + 1];
            int warmth = heat(north) + heat(south) + heat(west) + heat(east);
            int sown = seeds(north) + seeds(south) + seeds(west) + seeds(east);
            young[y][x] = old[y][x].class->next(old[y][x], warmth, sown);
        }
}

static int census[7], hash;

static void survey(Row *g) {
    for (int y = 1; y <= SIDE; y++)
        for (int x = 1; x <= SIDE; x++) {
            int kind = g[y][x].class->kind;
            census[kind]++;
            hash = (hash * 31 + kind) % 1000003;
        }
}

int main(void) {
    Row *forest = new_grid(), *spare = new_grid();
    plant(forest);
    for (int year = 1, years = read_int(); year <= years; year++) {
        Row *old = forest;
        advance(old, spare);
        forest = spare;
        spare = old;
        if (year % 10 == 0)
            survey(forest);
    }
    for (int kind = 1; kind <= 6; kind++)
        print_line(census[kind]);
    print_line(hash);
    free(forest);
    free(spare);
}
