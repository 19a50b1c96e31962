/* The twin of paths.tig. */
#include "../programs/support.h"

enum { FAR = 1000000000 };

typedef struct Edge {
    int target, cost;
    struct Edge *next;
} Edge;

typedef struct {
    int nodes, edge_count;
    Edge **out;
} Graph;

typedef struct {
    int node, distance;
} Entry;

typedef struct {
    int count;
    Entry *items;
} Heap;

static int min(int a, int b) { return a < b ? a : b; }
static int max(int a, int b) { return a > b ? a : b; }

static void connect(Graph *g, int source, int target, int cost) {
    Edge *e = malloc(sizeof *e);
    *e = (Edge){target, cost, g->out[source]};
    g->out[source] = e;
    g->edge_count++;
}

static Graph random_graph(int n) {
    Graph g = {n, 0, calloc(n, sizeof(Edge *))};
    for (int v = 0; v < n; v++) {
        connect(&g, v, (v + 1) % n, 1 + next_random(1000));
        for (int i = 2 + next_random(8); i > 0; i--) {
            int target = next_random(n);
            connect(&g, v, target, 1 + next_random(1000));
        }
    }
    return g;
}

static void free_graph(Graph *g) {
    for (int v = 0; v < g->nodes; v++)
        for (Edge *e = g->out[v], *next; e; e = next) {
            next = e->next;
            free(e);
        }
    free(g->out);
}

static void swap(Heap *h, int i, int j) {
    Entry kept = h->items[i];
    h->items[i] = h->items[j];
    h->items[j] = kept;
}

static int before(const Heap *h, int i, int j) {
    return h->items[i].distance < h->items[j].distance;
}

static void push(Heap *h, int node, int distance) {
    int i = h->count++;
    h->items[i] = (Entry){node, distance};
    for (; i > 0 && before(h, i, (i - 1) / 2); i = (i - 1) / 2)
        swap(h, i, (i - 1) / 2);
}

static void sink(Heap *h, int i) {
    int least = i;
    if (2 * i + 1 < h->count && before(h, 2 * i + 1, least))
        least = 2 * i + 1;
    if (2 * i + 2 < h->count && before(h, 2 * i + 2, least))
        least = 2 * i + 2;
    if (least != i) {
        swap(h, i, least);
        sink(h, least);
    }
}

static Entry pop(Heap *h) {
    Entry top = h->items[0];
    h->items[0] = h->items[--h->count];
    sink(h, 0);
    return top;
}

static int *far_row(int n) {
    int *row = malloc(n * sizeof *row);
    for (int i = 0; i < n; i++)
        row[i] = FAR;
    return row;
}

static void relax(Heap *queue, int *distance, int node, int length) {
    if (length < distance[node]) {
        distance[node] = length;
        push(queue, node, length);
    }
}

static int *dijkstra(const Graph *g, int source) {
    int *distance = far_row(g->nodes);
    Heap queue = {0, malloc((g->edge_count + 1) * sizeof(Entry))};
    relax(&queue, distance, source, 0);
    while (queue.count > 0) {
        Entry nearest = pop(&queue);
        if (nearest.distance == distance[nearest.node])
            for (const Edge *e = g->out[nearest.node]; e; e = e->next)
                relax(&queue, distance, e->target, nearest.distance + e->cost);
    }
    free(queue.items);
    return distance;
}

static int **floyd_warshall(const Graph *g) {
    int n = g->nodes;
    int **d = malloc(n * sizeof *d);
    for (int v = 0; v < n; v++) {
        d[v] = far_row(n);
        d[v][v] = 0;
        for (const Edge *e = g->out[v]; e; e = e->next)
            d[v][e->target] = min(d[v][e->target], e->cost);
    }
    for (int k = 0; k < n; k++)
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++)
                d[i][j] = min(d[i][j], d[i][k] + d[k][j]);
    return d;
}

int main(void) {
    Graph g = random_graph(read_int());
    int **all = floyd_warshall(&g);
    int agreed = 0, diameter = 0, hash = 0;
    for (int source = 0; source < g.nodes; source++) {
        int *distance = dijkstra(&g, source);
        for (int v = 0; v < g.nodes; v++) {
            if (distance[v] == all[source][v])
                agreed++;
            diameter = max(diameter, distance[v]);
            hash = (hash * 31 + distance[v]) % 1000003;
        }
        free(distance);
        free(all[source]);
    }
    print_line(g.edge_count);
    print_line(agreed);
    print_line(diameter);
    print_line(hash);
    free(all);
    free_graph(&g);
}
