/* The functions of tiger.h take no place, so their errors are blamed on the primitive's call. */
#include "primitives.h"

#include "errors.h"
#include "heap.h"
#include "output.h"

static const char *latest_place;

void tiger_before_primitive(const char *place) {
    latest_place = place;
    tiger_collect_if_overdue(); /* no primitive is running, so C holds nothing of ours */
    tiger_share_output_with_c();
}

const char *tiger_primitive_place(void) { return latest_place; }

void tiger_fail(const char *message) { tiger_error(latest_place, "%s", message); }
