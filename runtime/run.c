/* The way in to an object made by `tiger build`. The JIT has no use for it. */
#include "errors.h"
#include "execute.h"
#include "heap.h"
#include "output.h"
#include "system.h"

tiger_int tiger_main(void);

int tiger_run(void) {
    const char *name = tiger_replaced_allocator();
    if (name) {
        tiger_report(NULL, "libc itself calls this primitive, so give it another name: ", name);
        return STATUS_RUNTIME_ERROR;
    }
    tiger_expect_a_debugger();
    int status = tiger_execute(tiger_main, false);
    tiger_heap_close();
    return status;
}
