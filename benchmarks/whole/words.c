/* The twin of words.tig. */
#include "../programs/support.h"

enum { VOCABULARY = 50000, PAGE = 400, TOP = 5, LONGEST = 12 };

typedef struct Entry {
    char *word;
    int count;
    struct Entry *next;
} Entry;

typedef struct {
    int used, width;
    Entry **buckets;
} Table;

static char *copy(const char *s) { return strcpy(malloc(strlen(s) + 1), s); }
static char pick(const char *letters) { return letters[next_random(strlen(letters))]; }

static char *invent(void) {
    char word[LONGEST + 1];
    int length = 0;
    for (int syllables = 1 + next_random(4); syllables > 0; syllables--) {
        word[length++] = pick("bcdfghklmnprstvw");
        word[length++] = pick("aeiou");
        if (next_random(3) == 0)
            word[length++] = pick("lnrst");
    }
    word[length] = '\0';
    return copy(word);
}

static char *append(char *end, const char *piece) {
    while (*piece)
        *end++ = *piece++;
    return end;
}

static void write_page(char *page, char **vocabulary) {
    int starting = 1;
    for (int i = 0; i < PAGE; i++) {
        const char *word = vocabulary[next_random(1 + next_random(1 + next_random(VOCABULARY)))];
        int mark = next_random(12);
        char *first = page;
        page = append(page, word);
        if (starting)
            *first += 'A' - 'a';
        page = append(page, mark == 0 ? ".\n" : mark == 1 ? ", " : " ");
        starting = mark == 0;
    }
    *page = '\0';
}

static int hash(const char *word) {
    int h = 0;
    while (*word)
        h = (h * 31 + *word++) % 1000003;
    return h;
}

static void grow(Table *t) {
    int width = 2 * t->width;
    Entry **buckets = calloc(width, sizeof *buckets);
    for (int i = 0; i < t->width; i++)
        for (Entry *e = t->buckets[i], *next; e; e = next) {
            int slot = hash(e->word) % width;
            next = e->next;
            e->next = buckets[slot];
            buckets[slot] = e;
        }
    free(t->buckets);
    t->width = width;
    t->buckets = buckets;
}

static void tally(Table *t, const char *word) {
    int slot = hash(word) % t->width;
    Entry *e = t->buckets[slot];
    while (e && strcmp(e->word, word) != 0)
        e = e->next;
    if (e) {
        e->count++;
        return;
    }
    e = malloc(sizeof *e);
    *e = (Entry){copy(word), 1, t->buckets[slot]};
    t->buckets[slot] = e;
    if (++t->used > t->width)
        grow(t);
}

static char lower(char c) { return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c; }

static void read_page(Table *t, const char *page) {
    char word[LONGEST + 1];
    int length = 0;
    for (; *page; page++) {
        char c = lower(*page);
        if (c >= 'a' && c <= 'z') {
            word[length++] = c;
        } else if (length > 0) {
            word[length] = '\0';
            tally(t, word);
            length = 0;
        }
    }
}

static int before(const Entry *a, const Entry *b) {
    return !b || a->count > b->count || (a->count == b->count && strcmp(a->word, b->word) < 0);
}

static void report(const Table *t) {
    const Entry *top[TOP + 1] = {0};
    int letters = 0;
    for (int i = 0; i < t->width; i++)
        for (const Entry *e = t->buckets[i]; e; e = e->next) {
            int at = TOP;
            letters += e->count * strlen(e->word);
            for (; at > 0 && before(e, top[at - 1]); at--)
                top[at] = top[at - 1];
            top[at] = e;
        }
    print_line(t->used);
    print_line(letters);
    for (int i = 0; i < TOP; i++)
        printf("%s %d\n", top[i]->word, top[i]->count);
}

int main(void) {
    static char *vocabulary[VOCABULARY];
    char page[PAGE * (LONGEST + 2) + 1];
    Table counts = {0, 64, calloc(64, sizeof(Entry *))};
    for (int i = 0; i < VOCABULARY; i++)
        vocabulary[i] = invent();
    for (int pages = read_int(); pages > 0; pages--) {
        write_page(page, vocabulary);
        read_page(&counts, page);
    }
    report(&counts);
}
