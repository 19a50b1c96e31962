/* The twin of scheduler.tig. */
#include "../programs/support.h"

enum { STATIONS = 64 };

typedef struct {
    int born, work, steps;
} Job;

typedef struct Event Event;
typedef struct Station Station;

typedef struct {
    void (*fire)(Event *);
    int (*pause)(void);
} EventMethods;

struct Event {
    const EventMethods *methods;
    int time;
    Job *job;
};

typedef struct {
    int (*duration)(const Station *, const Job *);
    int (*passes)(const Job *);
} StationMethods;

struct Station {
    const StationMethods *methods;
    int free_at, served;
};

typedef struct {
    int capacity, count;
    Event **heap;
} Agenda;

static int now, to_come, finished, slowest, hash;
static Agenda agenda;
static Station shop[STATIONS];

static int max(int a, int b) { return a > b ? a : b; }

static void schedule(Agenda *a, Event *e, int delay) {
    if (a->count == a->capacity) {
        a->capacity = max(4, 2 * a->capacity);
        a->heap = realloc(a->heap, a->capacity * sizeof *a->heap);
    }
    e->time = now + delay;
    int i = a->count++;
    for (; i > 0 && a->heap[(i - 1) / 2]->time > e->time; i = (i - 1) / 2)
        a->heap[i] = a->heap[(i - 1) / 2];
    a->heap[i] = e;
}

static Event *next_event(Agenda *a) {
    Event *first = a->heap[0], *last = a->heap[--a->count];
    int i = 0;
    while (2 * i + 1 < a->count) {
        int child = 2 * i + 1;
        if (child + 1 < a->count && a->heap[child + 1]->time < a->heap[child]->time)
            child++;
        if (last->time <= a->heap[child]->time)
            break;
        a->heap[i] = a->heap[child];
        i = child;
    }
    a->heap[i] = last;
    return first;
}

static int plain_duration(const Station *s, const Job *j) { return (void)s, j->work; }
static int express_duration(const Station *s, const Job *j) { return (void)s, j->work / 2 + 1; }
static int worn_duration(const Station *s, const Job *j) {
    return s->served % 16 == 15 ? j->work + 150 : j->work;
}
static int always_passes(const Job *j) { return (void)j, 1; }
static int inspect(const Job *j) { return next_random(100) >= j->work / 4; }

static const StationMethods station_kinds[] = {
    {plain_duration, always_passes},
    {express_duration, always_passes},
    {worn_duration, always_passes},
    {express_duration, inspect},
};

static int admit(Station *s, const Job *j) {
    s->free_at = max(s->free_at, now) + s->methods->duration(s, j);
    s->served++;
    return s->free_at - now;
}

static Event *new_event(const EventMethods *methods, Job *job) {
    Event *e = malloc(sizeof *e);
    *e = (Event){methods, 0, job};
    return e;
}

static void fire_delivery(Event *e) {
    finished++;
    slowest = max(slowest, now - e->job->born);
    hash = (hash * 31 + now - e->job->born) % 1000003;
    free(e->job);
    free(e);
}

static void fire_visit(Event *e);

static const EventMethods delivery = {fire_delivery, NULL}, visit = {fire_visit, NULL};

static void fire_visit(Event *e) {
    Job *j = e->job;
    Station *station = &shop[next_random(STATIONS)];
    int delay = admit(station, j);
    if (station->methods->passes(j))
        j->steps--;
    if (j->steps == 0)
        schedule(&agenda, new_event(&delivery, j), delay);
    else
        schedule(&agenda, new_event(&visit, j), delay + next_random(200));
    free(e);
}

static void fire_source(Event *e) {
    if (to_come == 0) {
        free(e);
        return;
    }
    to_come--;
    Job *j = malloc(sizeof *j);
    j->born = now;
    j->work = 10 + next_random(60);
    j->steps = 1 + next_random(8);
    schedule(&agenda, new_event(&visit, j), 1);
    schedule(&agenda, e, e->methods->pause());
}

static int steady_pause(void) { return 1 + next_random(70); }
static int bursty_pause(void) { return next_random(10) == 0 ? 340 : 2; }

static const EventMethods source = {fire_source, steady_pause};
static const EventMethods bursty = {fire_source, bursty_pause};

int main(void) {
    to_come = read_int();
    for (int i = 0; i < STATIONS; i++)
        shop[i].methods = &station_kinds[next_random(4)];
    for (int i = 1; i <= 4; i++) {
        schedule(&agenda, new_event(&source, NULL), i);
        schedule(&agenda, new_event(&bursty, NULL), i);
    }
    while (agenda.count > 0) {
        Event *e = next_event(&agenda);
        now = e->time;
        e->methods->fire(e);
    }
    int busiest = 0;
    for (int i = 0; i < STATIONS; i++)
        busiest = max(busiest, shop[i].served);
    print_line(now);
    print_line(finished);
    print_line(slowest);
    print_line(busiest);
    print_line(hash);
    free(agenda.heap);
}
