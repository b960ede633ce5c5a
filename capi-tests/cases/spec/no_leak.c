// A million calls whose arguments never reach MOVETOGC leak nothing.
#include "_check.h"
#include "portable.h"

enum { ALLOWED_KIB = 8 * 1024 };

static struct Suny *suny;
static long made, freed;

static int count_freed(struct Sobj *self) {
    (void)self;
    freed++;
    return 0;
}

static struct Sobj *token(struct Sframe *frame) {
    (void)frame;
    made++;
    return userdata(NULL, count_freed);
}

static struct Sobj *swallow(struct Sframe *frame) {
    double sum = Slen(Sframe_pop(frame));
    sum += Slen(Sframe_pop(frame));
    sum += ValueOf(Sframe_pop(frame));
    Sframe_pop(frame);
    return Svalue(sum);
}

static long peak_kib(void) { return (long)(peak_bytes() >> 10); }

static void calls(int count) {
    Svm_call_function(Sframe_push_number(suny->frame, count), global(suny, "run"));
    printf("%d calls are right: ", count);
    Sio_write(Sframe_true_pop(suny->frame));
    printf(", %ld tokens alive\n", made - freed);
}

int main(void) {
    int measured = !getenv("UNDER_VALGRIND");
    suny = SunyNew();
    add_native(suny, 20, 0, "token", token);
    add_native(suny, 21, 4, "swallow", swallow);
    suny->file = "no_leak.suny";
    SunyRunFile(suny);

    calls(1000);
    long before = peak_kib();
    calls(1000000);
    printf("memory grew %d\n", measured && peak_kib() - before > ALLOWED_KIB);
    SunyFree(suny);
    return 0;
}
