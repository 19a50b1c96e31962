/* The twin of table.tig. */
#include "support.h"

typedef struct Entry {
    char *word;
    int count;
    struct Entry *next;
} Entry;

static Entry *buckets[65536];
static int distinct;

static int hash(const char *word) {
    int h = 0;
    for (; *word; word++)
        h = (h * 31 + *word) % 65536;
    return h;
}

static int tally(const char *word) {
    int h = hash(word);
    Entry *e = buckets[h];
    while (e && strcmp(e->word, word))
        e = e->next;
    if (!e) {
        e = malloc(sizeof *e);
        *e = (Entry){strdup(word), 0, buckets[h]};
        buckets[h] = e;
        distinct++;
    }
    return ++e->count;
}

int main(void) {
    unsigned sum = 0;
    for (int n = read_int(); n > 0; n--) {
        char word[8] = "";
        for (int letter = 0, length = 3 + next_random(4); letter < length; letter++)
            word[letter] = 'a' + next_random(6);
        sum += tally(word);
    }
    print_line(distinct);
    print_line(sum);
}
