/* The way in to an object made by `tiger build`. The JIT has no use for it. */
#include "runtime.h"

tiger_int tiger_main(void);

int tiger_run(void) {
    int status = tiger_execute(tiger_main, NULL, false);
    tiger_heap_close();
    return status;
}
