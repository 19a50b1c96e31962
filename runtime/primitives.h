/* Calls from compiled code to the user's C. */
#ifndef TIGER_PRIMITIVES_H
#define TIGER_PRIMITIVES_H

#include "basics.h"

const char *tiger_primitive_place(void); /* of the latest call */

#endif
