/* Making arrays. Compiled code reads and writes their elements without calling here. */
#include "collect.h"
#include "errors.h"
#include "heap.h"
#include "layout.h"
#include "primitives.h"

#include <string.h>

static size_t bytes_in(tiger_int length, bool holds_pointers) {
    return (size_t)length * (holds_pointers ? sizeof(void *) : sizeof(tiger_int));
}

/* Compiled code calls this for an array of records that lie in it side by side, and fills it. */
tiger_array *tiger_new_values(const char *place, tiger_int length, tiger_int element_bytes,
                              bool holds_pointers) {
    if (length < 0)
        tiger_error(place, "negative array size: %d", length);
    /* The spare byte keeps a pointer just past the last element inside the object. */
    size_t bytes = sizeof(tiger_array) + (size_t)length * (size_t)element_bytes + 1;
    tiger_array *array = tiger_allocate(place, bytes, holds_pointers);
    array->length = length;
    array->holds_pointers = holds_pointers;
    return array;
}

static tiger_array *allocate(const char *place, tiger_int length, bool holds_pointers) {
    return tiger_new_values(place, length, (tiger_int)bytes_in(1, holds_pointers), holds_pointers);
}

tiger_array *tiger_new_ints(const char *place, tiger_int length, tiger_int value) {
    tiger_array *array = allocate(place, length, false);
    tiger_int *elements = (tiger_int *)array->elements;
    if (value == 0 && length > 8)
        memset(elements, 0, bytes_in(length, false));
    else
        for (tiger_int i = 0; i < length; i++)
            elements[i] = value;
    return array;
}

tiger_array *tiger_new_pointers(const char *place, tiger_int length, const void *value) {
    tiger_array *array = allocate(place, length, true);
    const void **elements = (const void **)array->elements;
    for (tiger_int i = 0; i < length; i++)
        elements[i] = value;
    return array;
}

tiger_array *tiger_clone_array(const char *place, const tiger_array *original) {
    tiger_array *array = allocate(place, original->length, original->holds_pointers);
    memcpy(array->elements, original->elements, bytes_in(array->length, array->holds_pointers));
    return array;
}

NORETURN void tiger_bad_index(const char *place, tiger_int index, tiger_int length) {
    tiger_error(place, "array index out of range: index %d, length %d", index, length);
}

/* tiger.h */

tiger_int tiger_array_length(const tiger_array *array) { return array->length; }

tiger_array *tiger_int_array_new(tiger_int length, tiger_int value) {
    tiger_c_holds_references(true);
    tiger_array *array = tiger_new_ints(tiger_primitive_place(), length, value);
    tiger_c_holds_references(false);
    return array;
}

tiger_int *tiger_array_ints(tiger_array *array) {
    if (array->holds_pointers)
        tiger_fail("tiger_array_ints was given an array that does not hold integers");
    return (tiger_int *)array->elements;
}

tiger_array *tiger_pointer_array_new(tiger_int length, const void *value) {
    tiger_c_holds_references(true);
    tiger_array *array = tiger_new_pointers(tiger_primitive_place(), length, value);
    tiger_c_holds_references(false);
    return array;
}

static void **pointer_element(const tiger_array *array, tiger_int index) {
    if (!array->holds_pointers)
        tiger_fail("tiger_array_get or tiger_array_set was given an array of integers");
    if (index < 0 || index >= array->length)
        tiger_bad_index(tiger_primitive_place(), index, array->length);
    return (void **)array->elements + index;
}

void *tiger_array_get(const tiger_array *array, tiger_int index) {
    return *pointer_element(array, index);
}

void tiger_array_set(tiger_array *array, tiger_int index, const void *value) {
    *pointer_element(array, index) = (void *)value;
}
