/* A *text* holds the bytes of any number of long strings, and may have room on either side of them.
 *
 * Bytes that are in use never change. So when a string ends where they do, the next piece can go
 * in the room after it, and the result is a new string over the same text. The room grows with the
 * string, which makes `s := concat(s, piece)` take amortised time in the piece's length.
 */
#include "texts.h"

#include "errors.h"
#include "heap.h"

#include <string.h>

enum { MOST_KEPT = 4 }; /* a substring keeps at most this many times its own length alive */

static size_t size_of_text(size_t capacity) { return sizeof(Text) + capacity + 2; }

static Text *fill(Text *text, size_t before, size_t length, size_t after) {
    *text = (Text){.capacity = before + length + after, .start = before, .end = before + length};
    return text;
}

static Text *new_text(const char *place, size_t before, size_t length, size_t after) {
    if (length > INT32_MAX)
        tiger_error(place, "out of memory: a string cannot have %zu bytes", length);
    Text *text = tiger_allocate(place, size_of_text(before + length + after), false);
    return fill(text, before, length, after);
}

static const tiger_string *over(const char *place, Text *text, const char *bytes, size_t length) {
    LongString *string = allocate_words(place, sizeof *string / WORD, true);
    if (text)
        text->views++;
    *string = (LongString){.length = (tiger_int)length, .bytes = bytes, .text = text};
    memcpy(string->first, bytes, sizeof string->first);
    return (const tiger_string *)string;
}

const tiger_string *tiger_long_string(const char *place, const char *bytes, size_t length) {
    Text *text = new_text(place, 0, length, 0);
    return over(place, text, memcpy(text->bytes, bytes, length), length);
}

static Text *text_of(const tiger_string *string) {
    return string->length < LONG_STRING ? NULL : ((const LongString *)string)->text;
}

/* A string gets a little room on a side when it first grows there, and then more. */
static size_t room(size_t length, bool has_grown) { return has_grown ? length : length / 8; }

/* When neither side has room. The longer operand is taken to be the one that is growing. */
__attribute__((noinline)) static const tiger_string *join(const char *place, const tiger_string *a,
                                                          const tiger_string *b) {
    size_t first = (size_t)a->length, second = (size_t)b->length, length = first + second;
    const Text *old = text_of(first >= second ? a : b);
    /* If another string has taken its room, this result is likely to be one of many. */
    if (old && (first >= second ? bytes_of_string(a) + first != old->bytes + old->end
                                : bytes_of_string(b) != old->bytes + old->start))
        old = NULL;
    bool grew_before = old && old->has_grown_before, grew_after = old && old->has_grown_after;
    size_t before = grew_before || first < second ? room(length, grew_before) : 0;
    size_t after = grew_after || first > second ? room(length, grew_after) : 0;
    Text *text = new_text(place, before, length, after);
    text->has_grown_before = before;
    text->has_grown_after = after;
    char *bytes = text->bytes + before;
    memcpy(bytes, bytes_of_string(a), first);
    memcpy(bytes + first, bytes_of_string(b), second);
    return over(place, text, bytes, length);
}

/* A large text may be able to grow where it is, which saves a copy and the copy's memory. It must
 * not if another string lies in it, since that one would then keep far more alive than it did. */
bool tiger_make_room(const char *place, Text *text, size_t count) {
    size_t more = count + room(text->capacity, false);
    if (text->views > 1 || !tiger_extend(place, text, more))
        return false;
    text->capacity += more;
    return true;
}

const tiger_string *tiger_long_concat(const char *place, const tiger_string *a,
                                      const tiger_string *b) {
    size_t first = (size_t)a->length, second = (size_t)b->length, length = first + second;
    const char *left = bytes_of_string(a), *right = bytes_of_string(b);
    Text *text = length <= INT32_MAX ? text_of(a) : NULL;
    if (text && left + first == text->bytes + text->end && text->end + second <= text->capacity) {
        copy_bytes(text->bytes + text->end, right, second);
        text->end += second;
        return over(place, text, left, length);
    }
    text = length <= INT32_MAX ? text_of(b) : NULL;
    if (text && right == text->bytes + text->start && first <= text->start) {
        text->start -= first;
        copy_bytes(text->bytes + text->start, left, first);
        return over(place, text, right - first, length);
    }
    return join(place, a, b);
}

/* A string that is walked by dropping its first byte is copied only as it shrinks to a quarter. */
const tiger_string *tiger_long_substring(const char *place, const LongString *string, size_t first,
                                         size_t count) {
    if (string->text && count * MOST_KEPT < string->text->capacity)
        return tiger_long_string(place, string->bytes + first, count);
    return over(place, string->text, string->bytes + first, count);
}

const char *tiger_terminated(const char *place, LongString *string) {
    Text *text = string->text;
    size_t length = (size_t)string->length;
    const char *end = string->bytes + length;
    bool is_last = text && end == text->bytes + text->end;
    if (!is_last && *end) {
        /* C may hold references where the collector does not look, as long as it makes nothing. */
        text = fill(tiger_allocate_quietly(place, size_of_text(length)), 0, length, 0);
        string->bytes = memcpy(text->bytes, string->bytes, length);
        string->text = text;
        is_last = true;
    }
    if (is_last)
        text->bytes[text->end++] = 0;
    return string->bytes;
}
