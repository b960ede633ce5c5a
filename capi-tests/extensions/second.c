/* It uses the same address as first.c, and one of CSuny's other header names. */
#include <Suny/sframe.h>

static int start_count;

static struct Sobj *starts(struct Sframe *frame) {
    (void)frame;
    return Svalue(start_count);
}

SUNY_API struct Sframe *Smain(struct Sframe *frame, struct Stable *table) {
    start_count++;
    Sinitialize_c_api_func(frame, table, 20, 0, "starts", (void *)starts);
    return frame;
}
