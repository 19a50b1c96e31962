/* The functions of Tiger's library that take or make strings. packed.c has a twin of each. */
#ifndef TIGER_LIBRARY_H
#define TIGER_LIBRARY_H

#include "basics.h"

/* strings.c */
const tiger_string *tiger_concat(const char *place, const tiger_string *a, const tiger_string *b);
const tiger_string *tiger_substring(const char *place, const tiger_string *string, tiger_int first,
                                    tiger_int count);
const tiger_string *tiger_digits(const char *place, tiger_int number);
const tiger_string *tiger_read_line(const char *place);
tiger_int tiger_strcmp(const tiger_string *a, const tiger_string *b);

/* output.c */
void tiger_print(const tiger_string *string);
void tiger_print_line(const tiger_string *string);
void tiger_print_err(const tiger_string *string);

#endif
