/* tiger.h: what C code needs to work with Tiger programs.
 *
 * `primitive f(n: int, s: string): T` in Tiger calls the C function `f`. The types are:
 *
 *     int                          tiger_int
 *     string                       const tiger_string *    never NULL
 *     an array type                tiger_array *           never NULL
 *     a record or a class type     void *                  opaque; NULL is nil
 *     no result                    void
 *
 * Strings and arrays belong to the collector. It never moves them. It keeps one alive as long as
 * Tiger can reach it, or a local variable or an argument of a running C function points at or into
 * it. It does not look in C's globals or in memory from malloc, unless told to by `tiger_keep`.
 *
 * All but `tiger_run` may be called only from a primitive, on the thread that called it. A misuse
 * that they can detect is a Tiger run-time error, reported at the primitive's call.
 */
#ifndef TIGER_H
#define TIGER_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef int32_t tiger_int;
typedef struct tiger_string tiger_string;
typedef struct tiger_array tiger_array;

/* Runs the object made by `tiger build -c`, and returns its exit status. Tiger's `exit` and its
 * run-time errors return here too. It may be called again, but not from two threads at once. */
int tiger_run(void);

/* Strings are immutable. The bytes may hold NUL, and one more NUL follows them. To put it there,
 * `tiger_string_bytes` may copy a long substring, once. The copy lasts as long as the string. */
const tiger_string *tiger_string_new(const char *bytes, size_t length);
const char *tiger_string_bytes(const tiger_string *string);
tiger_int tiger_string_length(const tiger_string *string);

tiger_int tiger_array_length(const tiger_array *array);

/* An `array of int`. `tiger_array_ints` gives its elements, to read or to write. */
tiger_array *tiger_int_array_new(tiger_int length, tiger_int value);
tiger_int *tiger_array_ints(tiger_array *array);

/* An array of strings, of arrays or of records. The index is checked. */
tiger_array *tiger_pointer_array_new(tiger_int length, const void *value);
void *tiger_array_get(const tiger_array *array, tiger_int index);
void tiger_array_set(tiger_array *array, tiger_int index, const void *value);

/* Keeps alive, until the program ends, whatever the pointer variable at `address` holds. */
void tiger_keep(const void *address);

/* Ends the Tiger program with a run-time error, and status 120. */
__attribute__((noreturn)) void tiger_fail(const char *message);

#ifdef __cplusplus
}
#endif

#endif
