/* The twin of compressor.tig. */
#include "../programs/support.h"

enum { CODES = 16384, BUCKETS = 16381, LINES = 2000 };

typedef struct {
    unsigned char *bytes;
    int size, capacity;
} Buffer;

typedef struct Phrase {
    int prefix, last, code;
    struct Phrase *next;
} Phrase;

static void append(Buffer *b, const void *bytes, int size) {
    if (b->size + size > b->capacity) {
        b->capacity = 2 * (b->size + size);
        b->bytes = realloc(b->bytes, b->capacity);
    }
    memcpy(b->bytes + b->size, bytes, size);
    b->size += size;
}

static void put(Buffer *b, unsigned char c) { append(b, &c, 1); }
static void emit(Buffer *b, const char *piece) { append(b, piece, strlen(piece)); }

static void emit_number(Buffer *b, int n) {
    if (n >= 10)
        emit_number(b, n / 10);
    put(b, '0' + n % 10);
}

static const char *method_name(int n) { return n < 6 ? "GET" : n < 9 ? "POST" : "DELETE"; }

static const char *const folders[] = {"/images", "/articles", "/users",
                                      "/search", "/archive",  "/static"};

static Buffer write_log(void) {
    Buffer log = {0};
    for (int line = 0; line < LINES; line++) {
        emit(&log, "client-");
        emit_number(&log, next_random(40));
        put(&log, ' ');
        emit(&log, method_name(next_random(10)));
        put(&log, ' ');
        for (int depth = next_random(3); depth >= 0; depth--)
            emit(&log, folders[next_random(6)]);
        emit(&log, next_random(10) == 0 ? " not found " : " ok ");
        emit_number(&log, next_random(5000));
        emit(&log, " bytes\n");
    }
    return log;
}

static void emit_code(Buffer *out, int code) {
    put(out, code / 256);
    put(out, code % 256);
}

static Buffer compress(Buffer text) {
    Phrase **buckets = calloc(BUCKETS, sizeof *buckets);
    Phrase *phrases = malloc(CODES * sizeof *phrases);
    int known = 256, current = text.bytes[0];
    Buffer out = {0};
    for (int i = 1; i < text.size; i++) {
        int c = text.bytes[i], slot = (current * 256 + c) % BUCKETS;
        Phrase *p = buckets[slot];
        while (p && (p->prefix != current || p->last != c))
            p = p->next;
        if (p) {
            current = p->code;
            continue;
        }
        emit_code(&out, current);
        if (known < CODES) {
            phrases[known] = (Phrase){current, c, known, buckets[slot]};
            buckets[slot] = &phrases[known++];
        }
        current = c;
    }
    emit_code(&out, current);
    free(phrases);
    free(buckets);
    return out;
}

typedef struct {
    unsigned char *bytes;
    int size;
} String;

static String extend(String s, unsigned char c) {
    String longer = {malloc(s.size + 1), s.size + 1};
    memcpy(longer.bytes, s.bytes, s.size);
    longer.bytes[s.size] = c;
    return longer;
}

static int code_at(Buffer packed, int i) {
    return packed.bytes[2 * i] * 256 + packed.bytes[2 * i + 1];
}

static Buffer expand(Buffer packed) {
    String *dictionary = malloc(CODES * sizeof *dictionary);
    unsigned char alphabet[256];
    int known = 256;
    for (int c = 0; c < 256; c++) {
        alphabet[c] = c;
        dictionary[c] = (String){&alphabet[c], 1};
    }
    String previous = dictionary[code_at(packed, 0)];
    Buffer out = {0};
    append(&out, previous.bytes, previous.size);
    for (int i = 1; i < packed.size / 2; i++) {
        int code = code_at(packed, i);
        unsigned char first = (code < known ? dictionary[code] : previous).bytes[0];
        if (known < CODES)
            dictionary[known++] = extend(previous, first);
        previous = dictionary[code];
        append(&out, previous.bytes, previous.size);
    }
    for (int code = 256; code < known; code++)
        free(dictionary[code].bytes);
    free(dictionary);
    return out;
}

int main(void) {
    int plain_bytes = 0, packed_bytes = 0, intact = 0, hash = 0;
    for (int rounds = read_int(); rounds > 0; rounds--) {
        Buffer log = write_log(), packed = compress(log), again = expand(packed);
        plain_bytes += log.size;
        packed_bytes += packed.size;
        if (again.size == log.size && memcmp(again.bytes, log.bytes, log.size) == 0)
            intact++;
        for (int i = 0; i < packed.size; i++)
            hash = (hash * 31 + packed.bytes[i]) % 1000003;
        free(log.bytes);
        free(packed.bytes);
        free(again.bytes);
    }
    print_line(plain_bytes);
    print_line(packed_bytes);
    print_line(intact);
    print_line(hash);
}
