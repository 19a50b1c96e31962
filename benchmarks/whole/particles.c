/* The twin of particles.tig. */
#include "../programs/support.h"

enum { SIDE = 40, GAP = 256, RADIUS = 2500 };

typedef struct {
    int x, y, z;
} Vector;

typedef struct {
    Vector position, velocity, force;
    int pinned;
} Particle;

typedef struct {
    Particle *a, *b;
    int rest;
} Spring;

static Vector add(Vector a, Vector b) { return (Vector){a.x + b.x, a.y + b.y, a.z + b.z}; }
static Vector subtract(Vector a, Vector b) { return (Vector){a.x - b.x, a.y - b.y, a.z - b.z}; }
static int dot(Vector a, Vector b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

static Vector scale(Vector v, int factor) {
    return (Vector){v.x * factor / 1024, v.y * factor / 1024, v.z * factor / 1024};
}

static Particle cloth[SIDE * SIDE];
static Spring threads[4 * SIDE * SIDE];
static int thread_count, touches;
static const Vector gravity = {0, -2, 0}, ball = {SIDE * GAP / 2, -5000, 2000};

static void tie(Particle *a, Particle *b) {
    Vector span = subtract(b->position, a->position);
    threads[thread_count++] = (Spring){a, b, dot(span, span)};
}

static void weave(void) {
    for (int row = 0; row < SIDE; row++)
        for (int column = 0; column < SIDE; column++) {
            Particle *p = &cloth[row * SIDE + column];
            *p = (Particle){.position = {column * GAP, 0, row * GAP}, .pinned = row == 0};
            if (column > 0)
                tie(p, p - 1);
            if (row > 0)
                tie(p, p - SIDE);
            if (row > 0 && column > 0)
                tie(p, p - SIDE - 1);
            if (row > 0 && column < SIDE - 1)
                tie(p, p - SIDE + 1);
        }
}

static void pull(const Spring *s) {
    Vector span = subtract(s->b->position, s->a->position);
    int square = dot(span, span);
    Vector tension = scale(span, (square - s->rest) / ((square + s->rest) / 256));
    Vector friction = scale(subtract(s->b->velocity, s->a->velocity), 48);
    Vector force = add(tension, friction);
    s->a->force = add(s->a->force, force);
    s->b->force = subtract(s->b->force, force);
}

static void move(Particle *p, Vector wind) {
    Vector drag = scale(subtract(wind, p->velocity), 32);
    Vector velocity = add(p->velocity, add(p->force, add(gravity, drag)));
    Vector outward = subtract(p->position, ball);
    int depth = RADIUS * RADIUS - dot(outward, outward);
    if (depth > 0) {
        velocity = add(velocity, scale(outward, depth / 32768));
        touches++;
    }
    p->velocity = velocity;
    p->position = add(p->position, velocity);
}

static Vector gust(void) {
    Vector v;
    v.x = next_random(121) - 60;
    v.y = next_random(41) - 20;
    v.z = next_random(161) - 60;
    return v;
}

int main(void) {
    int steps = read_int(), energy = 0, hash = 0;
    Vector wind = {0, 0, 0};
    weave();
    for (int step = 0; step < steps; step++) {
        if (step % 100 == 0)
            wind = gust();
        for (int i = 0; i < thread_count; i++)
            pull(&threads[i]);
        for (int i = 0; i < SIDE * SIDE; i++) {
            if (!cloth[i].pinned)
                move(&cloth[i], wind);
            cloth[i].force = (Vector){0, 0, 0};
        }
    }
    for (int i = 0; i < SIDE * SIDE; i++) {
        energy += dot(cloth[i].velocity, cloth[i].velocity);
        hash = (hash * 31 + abs(dot(cloth[i].position, (Vector){1, 3, 7}))) % 1000003;
    }
    print_line(touches);
    print_line(energy);
    print_line(hash);
}
