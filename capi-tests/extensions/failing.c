#include <Suny/Suny.h>

SUNY_API struct Sframe *Smain(struct Sframe *frame, struct Stable *table) {
    (void)table;
    __ERROR("no device");
    return frame;
}
