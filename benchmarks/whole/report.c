/* The twin of report.tig. */
#include "../programs/support.h"

typedef struct {
    int number;
    char item[12];
    int region, count, price;
} Sale;

typedef struct {
    char *bytes;
    int size, capacity;
} Text;

static const char *regions[] = {"north", "south", "east", "west"};

static int max(int a, int b) { return a > b ? a : b; }

static void append(Text *t, const char *bytes, int size) {
    if (t->size + size > t->capacity) {
        t->capacity = 2 * (t->size + size);
        t->bytes = realloc(t->bytes, t->capacity);
    }
    memcpy(t->bytes + t->size, bytes, size);
    t->size += size;
}

static void add(Text *t, const char *s) { append(t, s, strlen(s)); }

static void repeat(Text *t, const char *piece, int times) {
    for (int i = 0; i < times; i++)
        add(t, piece);
}

static void pad_left(Text *t, const char *s, int width) {
    repeat(t, " ", width - (int)strlen(s));
    add(t, s);
}

static void pad_right(Text *t, const char *s, int width) {
    add(t, s);
    repeat(t, " ", width - (int)strlen(s));
}

/* Returns the end of what it wrote. */
static char *write_digits(char *out, int n) {
    if (n >= 10)
        out = write_digits(out, n / 10);
    *out = '0' + n % 10;
    return out + 1;
}

static const char *decimal(char *out, int n) {
    *write_digits(out, n) = '\0';
    return out;
}

static const char *money(char *out, int cents) {
    char *end = write_digits(out, cents / 100);
    *end++ = '.';
    if (cents % 100 < 10)
        *end++ = '0';
    decimal(end, cents % 100);
    return out;
}

static Sale random_sale(int number) {
    Sale s = {.number = number};
    s.item[0] = 'A' + next_random(26);
    for (int i = 1, length = 2 + next_random(8); i <= length; i++)
        s.item[i] = 'a' + next_random(26);
    s.region = next_random(4);
    s.count = 1 + next_random(50);
    s.price = 5 + next_random(9000);
    return s;
}

static void format_row(Text *t, const Sale *s) {
    char field[16];
    pad_left(t, decimal(field, s->number), 8);
    add(t, " ");
    pad_right(t, s->item, 12);
    pad_right(t, regions[s->region], 6);
    pad_left(t, decimal(field, s->count), 4);
    pad_left(t, money(field, s->price), 8);
    pad_left(t, money(field, s->count * s->price), 10);
    add(t, "\n");
}

static Text format_table(const Sale *table, int n) {
    Text text = {0};
    char field[16];
    int subtotal = 0;
    add(&text, "Sales by item and region\n");
    for (int i = 0; i < n; i++) {
        format_row(&text, &table[i]);
        subtotal += table[i].count * table[i].price;
        if (i % 25 == 24 || i == n - 1) {
            repeat(&text, "-", 49);
            add(&text, "\nSubtotal");
            pad_left(&text, money(field, subtotal), 41);
            add(&text, "\n");
            subtotal = 0;
        }
    }
    return text;
}

static Text wrap(const Text *text, int width) {
    Text out = {0};
    int column = 0, start = 0;
    for (int i = 0; i < text->size; i++) {
        if (text->bytes[i] != ' ' && text->bytes[i] != '\n')
            continue;
        int length = i - start;
        if (length > 0) {
            if (column > 0 && column + 1 + length > width) {
                add(&out, "\n");
                column = 0;
            } else if (column > 0) {
                add(&out, " ");
                column++;
            }
            append(&out, text->bytes + start, length);
            column += length;
        }
        start = i + 1;
    }
    add(&out, "\n");
    return out;
}

static int occurrences(const Text *text, const char *word) {
    int found = 0, length = strlen(word);
    for (int i = 0; i <= text->size - length; i++)
        if (memcmp(text->bytes + i, word, length) == 0)
            found++;
    return found;
}

static void scan(const Text *text) {
    int digits[10] = {0}, lines = 0, longest = 0, column = 0, hash = 0;
    for (int i = 0; i < text->size; i++) {
        char c = text->bytes[i];
        hash = (hash * 31 + c) % 1000003;
        if (c >= '0' && c <= '9')
            digits[c - '0']++;
        if (c == '\n') {
            lines++;
            longest = max(longest, column);
            column = 0;
        } else {
            column++;
        }
    }
    for (int d = 0; d < 10; d++)
        hash = (hash * 31 + digits[d]) % 1000003;
    print_line(lines);
    print_line(longest);
    print_line(hash);
}

int main(void) {
    int n = read_int();
    Sale *table = malloc(n * sizeof *table);
    for (int i = 0; i < n; i++)
        table[i] = random_sale(i + 1);
    Text text = format_table(table, n);
    Text page = wrap(&text, 72);
    print_line(text.size);
    scan(&page);
    print_line(occurrences(&page, "north"));
    free(page.bytes);
    free(text.bytes);
    free(table);
}
