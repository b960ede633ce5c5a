// A destructor runs once: by the end of the statement, or when the instance goes.
#include "_check.h"

static struct Suny *suny;

int main(void) {
    suny = SunyNew();
    suny->file = "destructors.suny";
    SunyRunFile(suny);

    SframeRunString("function make() do return tracer(\"the host's\") end", suny);
    Svm_call_function(suny->frame, global(suny, "make"));
    struct Sobj *result = Sframe_true_pop(suny->frame);
    printf("still readable: %s\n", (char *)get_userdata(result));
    SframeRunString("n = 1", suny);
    puts("after the next run");

    // This result is never popped. Every survivor has one name, as their order is open.
    SframeRunString("function survivor() do return tracer(\"a survivor\") end", suny);
    Svm_call_function(suny->frame, global(suny, "survivor"));
    puts("destroying");
    SunyFree(suny);
    puts("destroyed");
    return 0;
}
