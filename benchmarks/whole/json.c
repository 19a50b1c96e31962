/* The twin of json.tig. */
#include "../programs/support.h"

typedef enum { NOTHING, BOOLEAN, NUMBER, STRING, ARRAY, OBJECT } Kind;

typedef struct {
    Kind kind;
    int number;
    char *text;
    struct Member *members;
} Value;

typedef struct Member {
    char *key;
    Value *value;
    struct Member *next;
} Member;

typedef struct {
    char *bytes;
    int size, capacity;
} Buffer;

static void put(Buffer *b, char c) {
    if (b->size == b->capacity) {
        b->capacity = b->capacity ? 2 * b->capacity : 16;
        b->bytes = realloc(b->bytes, b->capacity);
    }
    b->bytes[b->size++] = c;
}

static void emit(Buffer *out, const char *piece) {
    while (*piece)
        put(out, *piece++);
}

static void emit_number(Buffer *out, int n) {
    if (n < 0) {
        put(out, '-');
        n = -n;
    }
    if (n >= 10)
        emit_number(out, n / 10);
    put(out, '0' + n % 10);
}

static void emit_word(Buffer *out, int length) {
    put(out, '"');
    for (int i = 0; i < length; i++)
        if (next_random(40) == 0)
            emit(out, "\\\"");
        else
            put(out, 'a' + next_random(26));
    put(out, '"');
}

static void emit_value(Buffer *out, int depth);

static void emit_object(Buffer *out, int depth) {
    emit(out, "{\"id\": ");
    emit_number(out, next_random(1000));
    for (int i = next_random(5); i > 0; i--) {
        emit(out, ", ");
        emit_word(out, 2 + next_random(5));
        emit(out, ": ");
        emit_value(out, depth - 1);
    }
    put(out, '}');
}

static void emit_value(Buffer *out, int depth) {
    int choice = next_random(depth > 0 ? 10 : 6);
    if (choice == 0) {
        emit(out, "null");
    } else if (choice == 1) {
        emit(out, next_random(2) ? "true" : "false");
    } else if (choice < 4) {
        emit_number(out, next_random(20000) - 5000);
    } else if (choice < 6) {
        emit_word(out, next_random(14));
    } else if (choice < 8) {
        put(out, '[');
        for (int i = 0, n = next_random(6); i < n; i++) {
            if (i > 0)
                emit(out, ", ");
            emit_value(out, depth - 1);
        }
        put(out, ']');
    } else {
        emit_object(out, depth);
    }
}

static char *generate(int n) {
    Buffer out = {0};
    put(&out, '[');
    for (int i = 0; i < n; i++) {
        if (i > 0)
            emit(&out, ",\n");
        emit_object(&out, 4);
    }
    put(&out, ']');
    put(&out, '\0');
    return out.bytes;
}

static const char *at;

static int accept(const char *word) {
    while (*at == ' ' || *at == '\n')
        at++;
    if (strncmp(at, word, strlen(word)) != 0)
        return 0;
    at += strlen(word);
    return 1;
}

static void fail(void) {
    fputs("bad JSON\n", stderr);
    exit(1);
}

static void expect(const char *word) {
    if (!accept(word))
        fail();
}

static Value *leaf(Kind kind, int number) {
    Value *v = malloc(sizeof *v);
    *v = (Value){kind, number, NULL, NULL};
    return v;
}

static int parse_number(void) {
    int sign = accept("-") ? -1 : 1, n = 0;
    const char *start = at;
    while (*at >= '0' && *at <= '9')
        n = n * 10 + *at++ - '0';
    if (at == start)
        fail();
    return sign * n;
}

static char *parse_string(void) {
    Buffer s = {0};
    expect("\"");
    while (*at != '"') {
        if (*at == '\\')
            at++;
        if (!*at)
            fail();
        put(&s, *at++);
    }
    at++;
    put(&s, '\0');
    return s.bytes;
}

static Value *parse_value(void);

static Value *parse_members(Kind kind, const char *closer) {
    Value *result = leaf(kind, 0);
    Member **end = &result->members;
    while (!accept(closer)) {
        if (result->members)
            expect(",");
        Member *m = malloc(sizeof *m);
        *m = (Member){0};
        if (kind == OBJECT) {
            m->key = parse_string();
            expect(":");
        }
        m->value = parse_value();
        *end = m;
        end = &m->next;
    }
    return result;
}

static Value *parse_value(void) {
    if (accept("{"))
        return parse_members(OBJECT, "}");
    if (accept("["))
        return parse_members(ARRAY, "]");
    if (*at == '"') {
        Value *v = leaf(STRING, 0);
        v->text = parse_string();
        return v;
    }
    if (accept("null"))
        return leaf(NOTHING, 0);
    if (accept("true"))
        return leaf(BOOLEAN, 1);
    if (accept("false"))
        return leaf(BOOLEAN, 0);
    return leaf(NUMBER, parse_number());
}

static int nodes, deepest, ids, hash;

static void mix(int n) { hash = (hash * 31 + n) % 1000003; }

static void mix_text(const char *s) {
    while (*s)
        mix(*s++);
}

static void walk(const Value *v, int depth) {
    nodes++;
    if (depth > deepest)
        deepest = depth;
    if (v->kind == STRING)
        mix_text(v->text);
    else
        mix(v->kind + abs(v->number));
    for (const Member *m = v->members; m; m = m->next) {
        if (v->kind == OBJECT) {
            mix_text(m->key);
            if (strcmp(m->key, "id") == 0)
                ids = (ids + abs(m->value->number)) % 1000003;
        }
        walk(m->value, depth + 1);
    }
}

static void free_value(Value *v) {
    for (Member *m = v->members, *next; m; m = next) {
        next = m->next;
        free(m->key);
        free_value(m->value);
        free(m);
    }
    free(v->text);
    free(v);
}

int main(void) {
    char *text = generate(read_int());
    at = text;
    Value *root = parse_value();
    walk(root, 1);
    print_line(strlen(text));
    print_line(nodes);
    print_line(deepest);
    print_line(ids);
    print_line(hash);
    free_value(root);
    free(text);
}
