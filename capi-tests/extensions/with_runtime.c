/* As if it had been linked with CSuny's static library. */
#include <stdlib.h>

void *Sobj_new(void) {
    abort();
}

void *Smain(void) {
    abort();
}
