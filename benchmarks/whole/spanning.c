/* The twin of spanning.tig. */
#include "../programs/support.h"

enum { GRAPHS = 20, DEGREE = 5 };

typedef struct {
    int from, target, weight;
} Edge;

typedef struct Link {
    int target, weight;
    struct Link *next;
} Link;

typedef struct {
    int nodes, count;
    Edge *edges;
    Link **neighbours;
} Graph;

typedef struct {
    int cost, item;
} Entry;

typedef struct {
    int length;
    Entry *slots;
} Heap;

typedef struct {
    int weight, heaviest;
} Summary;

static Heap new_heap(int capacity) { return (Heap){0, malloc(capacity * sizeof(Entry))}; }

static void push(Heap *h, Entry e) {
    int at = h->length++;
    while (at > 0 && h->slots[(at - 1) / 2].cost > e.cost) {
        h->slots[at] = h->slots[(at - 1) / 2];
        at = (at - 1) / 2;
    }
    h->slots[at] = e;
}

static Entry pop(Heap *h) {
    Entry least = h->slots[0], last = h->slots[--h->length];
    int at = 0;
    while (2 * at + 1 < h->length) {
        int child = 2 * at + 1;
        if (child + 1 < h->length && h->slots[child + 1].cost < h->slots[child].cost)
            child++;
        if (h->slots[child].cost >= last.cost)
            break;
        h->slots[at] = h->slots[child];
        at = child;
    }
    h->slots[at] = last;
    return least;
}

static void add_link(Graph *g, int from, int target, int weight) {
    Link *l = malloc(sizeof *l);
    *l = (Link){target, weight, g->neighbours[from]};
    g->neighbours[from] = l;
}

static void connect(Graph *g, int a, int b, int weight) {
    g->edges[g->count++] = (Edge){a, b, weight};
    add_link(g, a, b, weight);
    add_link(g, b, a, weight);
}

static Graph random_graph(int nodes) {
    Graph g = {nodes, 0, malloc(nodes * DEGREE * sizeof(Edge)), calloc(nodes, sizeof(Link *))};
    for (int a = 1; a < nodes; a++)
        for (int i = 0; i < DEGREE; i++) {
            int b = next_random(i == 0 ? a : nodes);
            connect(&g, a, b, 1 + next_random(10000));
        }
    return g;
}

static void free_graph(Graph *g) {
    for (int i = 0; i < g->nodes; i++)
        for (Link *l = g->neighbours[i], *next; l; l = next) {
            next = l->next;
            free(l);
        }
    free(g->neighbours);
    free(g->edges);
}

static Summary include(Summary s, int weight) {
    return (Summary){s.weight + weight, weight > s.heaviest ? weight : s.heaviest};
}

static Summary prim(const Graph *g) {
    char *reached = calloc(g->nodes, 1);
    Heap frontier = new_heap(g->count + 1);
    Summary tree = {0, 0};
    push(&frontier, (Entry){0, 0});
    while (frontier.length > 0) {
        Entry e = pop(&frontier);
        if (reached[e.item])
            continue;
        reached[e.item] = 1;
        tree = include(tree, e.cost);
        for (const Link *l = g->neighbours[e.item]; l; l = l->next)
            if (!reached[l->target])
                push(&frontier, (Entry){l->weight, l->target});
    }
    free(frontier.slots);
    free(reached);
    return tree;
}

static int root(int *parent, int at) {
    while (parent[at] != at) {
        parent[at] = parent[parent[at]];
        at = parent[at];
    }
    return at;
}

static Summary kruskal(const Graph *g) {
    int *parent = malloc(g->nodes * sizeof *parent);
    Heap queue = new_heap(g->count);
    Summary tree = {0, 0};
    for (int i = 0; i < g->nodes; i++)
        parent[i] = i;
    for (int i = 0; i < g->count; i++)
        push(&queue, (Entry){g->edges[i].weight, i});
    for (int parts = g->nodes; parts > 1;) {
        Edge e = g->edges[pop(&queue).item];
        int a = root(parent, e.from), b = root(parent, e.target);
        if (a != b) {
            parent[a] = b;
            parts--;
            tree = include(tree, e.weight);
        }
    }
    free(queue.slots);
    free(parent);
    return tree;
}

int main(void) {
    int nodes = read_int(), agreed = 0, heaviest = 0, hash = 0;
    for (int round = 0; round < GRAPHS; round++) {
        Graph g = random_graph(nodes);
        Summary first = prim(&g), second = kruskal(&g);
        if (first.weight == second.weight && first.heaviest == second.heaviest)
            agreed++;
        heaviest += first.heaviest;
        hash = (hash * 31 + first.weight) % 1000003;
        free_graph(&g);
    }
    print_line(agreed);
    print_line(heaviest);
    print_line(hash);
}
