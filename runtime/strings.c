/* Strings. Compiled code handles `ord`, `chr`, `size` and one-byte strings without calling here. */
#include "collect.h"
#include "errors.h"
#include "heap.h"
#include "input.h"
#include "layout.h"
#include "library.h"
#include "primitives.h"
#include "texts.h"

#include <string.h>

/* "" and then the 256 strings of one byte. No other string is that short, so two short strings
 * are equal exactly when they are the same pointer. Compiled code may read any string's second
 * word before it knows that there is one, so a spare entry follows. */
typedef struct {
    _Alignas(8) tiger_int length;
    unsigned char bytes[4];
} ShortString;

#define BYTES_1(n)                                                                                 \
    {                                                                                              \
        1, { n }                                                                                   \
    }
#define BYTES_4(n) BYTES_1(n), BYTES_1(n + 1), BYTES_1(n + 2), BYTES_1(n + 3)
#define BYTES_16(n) BYTES_4(n), BYTES_4(n + 4), BYTES_4(n + 8), BYTES_4(n + 12)
#define BYTES_64(n) BYTES_16(n), BYTES_16(n + 16), BYTES_16(n + 32), BYTES_16(n + 48)

const ShortString tiger_short_strings[258] = {
    {0, {0}}, BYTES_64(0), BYTES_64(64), BYTES_64(128), BYTES_64(192),
};

/* A string of two or more bytes that is not long, for the caller to fill. */
static inline tiger_string *allocate(const char *place, size_t length) {
    size_t words = words_in(length);
    tiger_string *string = allocate_words(place, words, false);
    ((Word *)string)[words - 1] = 0;
    string->length = (tiger_int)length;
    return string;
}

static const tiger_string *make(const char *place, const char *bytes, size_t length) {
    if (length <= 1)
        return (const tiger_string *)&tiger_short_strings[length ? 1 + (unsigned char)*bytes : 0];
    if (length >= LONG_STRING)
        return tiger_long_string(place, bytes, length);
    tiger_string *string = allocate(place, length);
    copy_bytes(string->bytes, bytes, length);
    return string;
}

__attribute__((noinline)) static const tiger_string *join(const char *place, const tiger_string *a,
                                                          const tiger_string *b) {
    size_t first = (size_t)a->length, second = (size_t)b->length;
    tiger_string *string = allocate(place, first + second);
    copy_bytes(string->bytes, a->bytes, first);
    copy_bytes(string->bytes + first, b->bytes, second);
    return string;
}

enum { MOST_IN_TWO_WORDS = 2 * WORD - sizeof(tiger_string) - 1 };

/* The bytes of a string that has at most that many. Its second word may be a neighbour's. */
static inline TwoWords packed(const tiger_string *string) {
    const Word *words = (const Word *)string;
    return ((TwoWords)(string->length > 3 ? words[1] : 0) << 64 | words[0]) >> 32;
}

/* Such strings are joined in registers, with no branch on either length to mispredict. */
static inline const tiger_string *join_packed(const char *place, const tiger_string *a,
                                              const tiger_string *b, size_t length) {
    TwoWords whole = (packed(a) | packed(b) << 8 * a->length) << 32 | length;
    size_t words = words_in(length);
    Word *string = allocate_words(place, words, false);
    string[words - 1] = (Word)(whole >> 64);
    string[0] = (Word)whole;
    return (const tiger_string *)string;
}

const tiger_string *tiger_concat(const char *place, const tiger_string *a, const tiger_string *b) {
    size_t first = (size_t)a->length, second = (size_t)b->length;
    if (!first || !second)
        return first ? a : b;
    if (first + second <= MOST_IN_TWO_WORDS)
        return join_packed(place, a, b, first + second);
    return first + second < LONG_STRING ? join(place, a, b) : tiger_long_concat(place, a, b);
}

NORETURN void tiger_bad_substring(const char *place, tiger_int first, tiger_int count,
                                  tiger_int length) {
    tiger_error(place, "substring out of range: first %d, count %d, length %d", first, count,
                length);
}

const tiger_string *tiger_substring(const char *place, const tiger_string *string, tiger_int first,
                                    tiger_int count) {
    if (first < 0 || count < 0 || count > string->length - first)
        tiger_bad_substring(place, first, count, string->length);
    if (count == string->length)
        return string;
    if (count >= LONG_STRING)
        return tiger_long_substring(place, (const LongString *)string, (size_t)first,
                                    (size_t)count);
    return make(place, bytes_of_string(string) + first, (size_t)count);
}

const tiger_string *tiger_digits(const char *place, tiger_int number) {
    char digits[MOST_DIGITS], *end = digits + sizeof digits, *first = write_decimal(end, number);
    return make(place, first, (size_t)(end - first));
}

/* A piece is put aside only when another byte has come, so a CR is never parted from its LF. */
const tiger_string *tiger_read_line(const char *place) {
    const tiger_string *earlier = make(place, "", 0);
    char piece[1024];
    size_t length = 0;
    tiger_int byte;
    while ((byte = tiger_read_byte(place)) >= 0 && byte != '\n') {
        if (length == sizeof piece) {
            tiger_c_holds_references(true);
            earlier = tiger_concat(place, earlier, make(place, piece, length)), length = 0;
        }
        piece[length++] = (char)byte;
    }
    length -= byte == '\n' && length && piece[length - 1] == '\r';
    const tiger_string *line = tiger_concat(place, earlier, make(place, piece, length));
    tiger_c_holds_references(false);
    return line;
}

/* The first word holds the length, so a longer string differs before the shorter one runs out. */
tiger_int tiger_streq(const tiger_string *a, const tiger_string *b) {
    const Word *left = (const Word *)a, *right = (const Word *)b;
    size_t words = words_in((size_t)a->length);
    if (words > 4 || a->length >= LONG_STRING)
        return a->length == b->length &&
               !memcmp(bytes_of_string(a), bytes_of_string(b), (size_t)a->length);
    for (size_t i = 0; i < words; i++)
        if (left[i] != right[i])
            return 0;
    return 1;
}

tiger_int tiger_same_bytes(const char *a, const char *b, tiger_int count) {
    if (count > 8)
        return !memcmp(a, b, (size_t)count);
    while (count && *a++ == *b++)
        count--;
    return !count;
}

tiger_int tiger_strcmp(const tiger_string *a, const tiger_string *b) {
    int order = (unsigned char)a->bytes[0] - (unsigned char)b->bytes[0];
    if (!order)
        order = memcmp(bytes_of_string(a), bytes_of_string(b),
                       least((size_t)a->length, (size_t)b->length));
    if (!order)
        order = a->length - b->length;
    return (order > 0) - (order < 0);
}

/* tiger.h */

const tiger_string *tiger_string_new(const char *bytes, size_t length) {
    tiger_c_holds_references(true);
    const tiger_string *string = make(tiger_primitive_place(), bytes, length);
    tiger_c_holds_references(false);
    return string;
}

const char *tiger_string_bytes(const tiger_string *string) {
    if (string->length < LONG_STRING)
        return string->bytes;
    tiger_c_holds_references(true);
    const char *bytes = tiger_terminated(tiger_primitive_place(), (LongString *)string);
    tiger_c_holds_references(false);
    return bytes;
}

tiger_int tiger_string_length(const tiger_string *string) { return string->length; }
