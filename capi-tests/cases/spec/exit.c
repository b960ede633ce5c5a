// A script's exit ends an old host's process, and loses no output.
// exit: 42
#include "_check.h"

static struct Suny *suny;

static struct Sobj *call(struct Sframe *frame) {
    printf("in the native, ");
    Svm_call_function(frame, Sframe_pop(frame));
    puts("not reached");
    return NULL;
}

int main(void) {
    suny = SunyNew();
    add_native(suny, 20, 1, "call", call);
    SframeRunString("function quit() do call(function() do print(\"leaving\") exit(42) end) end", suny);
    Svm_call_function(suny->frame, global(suny, "quit"));
    puts("not reached");
    return 0;
}
