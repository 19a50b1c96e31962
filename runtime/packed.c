/* The library's string functions, for a program whose short strings are packed.
 *
 * There a string of up to seven bytes is not an address but an odd word, which holds its length and
 * its bytes (see tiger/staging/specialise/packed_strings.py). A function here works on such words
 * directly in its commonest cases. Otherwise it unpacks them on to the stack, and calls its plain
 * twin in strings.c or output.c.
 */
#include "heap.h"
#include "layout.h"
#include "library.h"
#include "texts.h"

enum { MOST_PACKED = 7 };

typedef const tiger_string *String;

static inline bool is_packed(String string) { return (uintptr_t)string & 1; }

static inline size_t packed_length(String string) { return (uintptr_t)string >> 3 & MOST_PACKED; }

static inline uint64_t packed_bytes(String string) { return (uintptr_t)string >> 8; }

static inline size_t length_of(String string) {
    return is_packed(string) ? packed_length(string) : (size_t)string->length;
}

static inline String pack(uint64_t bytes, size_t length) {
    return (String)(bytes << 8 | length << 3 | 1);
}

static String pack_from(const char *from, size_t length) {
    uint64_t bytes = 0;
    for (size_t i = 0; i < length; i++)
        bytes |= (uint64_t)(unsigned char)from[i] << 8 * i;
    return pack(bytes, length);
}

static String packed_if_short(String plain) {
    return plain->length > MOST_PACKED ? plain : pack_from(plain->bytes, (size_t)plain->length);
}

/* `room` has two words. */
static inline String unpacked(String string, Word *room) {
    if (!is_packed(string))
        return string;
    room[0] = packed_bytes(string) << 32 | packed_length(string);
    room[1] = packed_bytes(string) >> 32;
    return (String)room;
}

/* The next three make a plain string that is not long. They move only whole words, which the
 * processor can hand straight on to the next call that reads them. */

static inline String join_pieces(const char *place, String a, String b) {
    size_t first = packed_length(a), length = first + packed_length(b), words = words_in(length);
    TwoWords bytes = packed_bytes(a) | (TwoWords)packed_bytes(b) << 8 * first;
    Word *to = allocate_words(place, words, false);
    to[words - 1] = (Word)(bytes >> 96);
    to[1] = (Word)(bytes >> 32);
    to[0] = (Word)bytes << 32 | length;
    return (String)to;
}

static inline String add_piece(const char *place, String a, String b) {
    size_t end = sizeof(tiger_string) + (size_t)a->length, last = end / WORD, used = end % WORD * 8;
    size_t words = words_in((size_t)a->length + packed_length(b));
    const Word *from = (const Word *)a;
    Word *to = allocate_words(place, words, false);
    to[words - 1] = packed_bytes(b) >> 1 >> (63 - used); /* what does not fit in word `last` */
    to[last] = from[last] | packed_bytes(b) << used;
    while (--last) {
        to[last] = from[last];
        __asm__("" ::: "memory"); /* or the C compiler would call memcpy for these few words */
    }
    to[0] = from[0] + packed_length(b);
    return (String)to;
}

static inline String add_to_piece(const char *place, String a, String b) {
    size_t length = packed_length(a) + (size_t)b->length, shift = 8 * packed_length(a);
    size_t had = words_in((size_t)b->length), words = words_in(length);
    const Word *from = (const Word *)b;
    Word *to = allocate_words(place, words, false);
    TwoWords moving = ((TwoWords)(from[0] >> 32) << shift | packed_bytes(a)) << 32 | length;
    for (size_t i = 1; i < had; i++) {
        to[i - 1] = (Word)moving;
        moving = moving >> 64 | (TwoWords)from[i] << shift;
    }
    to[words - 1] = (Word)(moving >> 64);
    to[had - 1] = (Word)moving;
    return (String)to;
}

__attribute__((noinline)) static String join_plainly(const char *place, String a, String b) {
    Word left[2], right[2];
    return tiger_concat(place, unpacked(a, left), unpacked(b, right));
}

String tiger_packed_concat(const char *place, String a, String b) {
    size_t first = length_of(a), second = length_of(b);
    if (!first || !second)
        return first ? a : b;
    if (first + second <= MOST_PACKED)
        return pack(packed_bytes(a) | packed_bytes(b) << 8 * first, first + second);
    if (first + second >= LONG_STRING)
        return join_plainly(place, a, b);
    if (is_packed(b))
        return is_packed(a) ? join_pieces(place, a, b) : add_piece(place, a, b);
    return is_packed(a) ? add_to_piece(place, a, b) : tiger_concat(place, a, b);
}

__attribute__((noinline)) static String join_and_note(const char *place, String a, String b,
                                                      String *note) {
    String joined = tiger_packed_concat(place, a, b);
    if (joined != a && joined != b && !is_packed(joined))
        *note = joined;
    return joined;
}

static inline bool can_append(const LongString *string, size_t count) {
    const Text *text = string->text;
    return string->bytes + string->length == text->bytes + text->end &&
           (size_t)string->length + count <= INT32_MAX;
}

/* For a long string that nothing else holds, where `b` is not packed or there is no room for it. */
__attribute__((noinline)) static String append_slowly(const char *place, LongString *a, String b,
                                                      String *note) {
    Text *text = a->text;
    size_t count = length_of(b);
    if (!can_append(a, count) ||
        (text->end + count > text->capacity && !tiger_make_room(place, text, count)))
        return join_and_note(place, (String)a, b, note);
    Word room[2];
    copy_bytes(text->bytes + text->end, bytes_of_string(unpacked(b, room)), count);
    text->end += count;
    a->length += (tiger_int)count;
    return (String)a;
}

/* For `s := concat(s, b)`. If `*note` is `a`, then it is a plain string that nothing else holds,
 * and it may be changed where it is (see tiger/staging/specialise/appending.py). */
String tiger_packed_append(const char *place, tiger_string *a, String b, String *note) {
    if (*note != a)
        return join_and_note(place, a, b, note);
    size_t length = (size_t)a->length, count = packed_length(b);
    if (length >= LONG_STRING) {
        Text *text = ((LongString *)a)->text;
        size_t end = text->end;
        if (!is_packed(b) || !can_append((LongString *)a, count) || end + WORD > text->capacity)
            return append_slowly(place, (LongString *)a, b, note);
        text->end = end + count;
        memcpy(text->bytes + end, &(Word){packed_bytes(b)}, WORD);
    } else {
        size_t end = sizeof *a + length; /* the piece must fit in the last word, before a NUL */
        if (!is_packed(b) || length + count >= LONG_STRING || end % WORD + count >= WORD)
            return join_and_note(place, a, b, note);
        ((Word *)a)[end / WORD] |= packed_bytes(b) << end % WORD * 8;
    }
    *(Word *)a += count; /* the length, so that the next read of that whole word need not wait */
    return a;
}

String tiger_packed_substring(const char *place, String string, tiger_int first, tiger_int count) {
    Word room[2];
    String plain = unpacked(string, room);
    if (first < 0 || count < 0 || count > MOST_PACKED || count > plain->length - first)
        return tiger_substring(place, plain, first, count);
    return pack_from(bytes_of_string(plain) + first, (size_t)count);
}

String tiger_packed_digits(const char *place, tiger_int number) {
    if (number < -999999 || number > 9999999)
        return tiger_digits(place, number);
    uint32_t rest = (uint32_t)(number < 0 ? -number : number);
    uint64_t bytes = 0;
    size_t length = 0;
    do
        bytes = bytes << 8 | ('0' + rest % 10), length++;
    while (rest /= 10);
    return number < 0 ? pack(bytes << 8 | '-', length + 1) : pack(bytes, length);
}

String tiger_packed_read_line(const char *place) { return packed_if_short(tiger_read_line(place)); }

tiger_int tiger_packed_strcmp(String a, String b) {
    Word left[2], right[2];
    return tiger_strcmp(unpacked(a, left), unpacked(b, right));
}

void tiger_packed_print(String string) { tiger_print(unpacked(string, (Word[2]){0})); }

void tiger_packed_print_line(String string) { tiger_print_line(unpacked(string, (Word[2]){0})); }

void tiger_packed_print_err(String string) { tiger_print_err(unpacked(string, (Word[2]){0})); }
