// Each call function takes any callable, and the built-ins need no installing.
#include "_check.h"

static struct Suny *suny;

static struct Sobj *tenfold(struct Sframe *frame) { return Svalue(10 * ValueOf(Sframe_pop(frame))); }

static void show_result(struct Sframe *frame) {
    printf(" ");
    Sio_write(Sframe_true_pop(frame));
}

int main(void) {
    struct Sframe *(*entries[])(struct Sframe *, struct Sobj *) = {
        Svm_call_function, Svm_call_closure, Svm_call_class_function, Sclass_call, Sfunc_call_c_api_func,
    };
    const char *callees[] = {"plain", "closure", "bound", "Box", "tenfold"};

    suny = SunyNew();
    struct Sframe *frame = suny->frame;
    add_native(suny, 20, 1, "tenfold", tenfold);
    suny->file = "calls.suny";
    SunyRunFile(suny);

    // What lies below the arguments stays.
    Sframe_push_string(frame, "below", 5);
    for (int entry = 0; entry < 5; entry++) {
        printf("entry %d:", entry);
        for (int i = 0; i < 5; i++)
            show_result(entries[entry](Sframe_push_number(frame, 2), global(suny, callees[i])));
        printf("\n");
    }
    printf("left:");
    show_result(frame);

    printf("\nmissing arguments:");
    show_result(Svm_call_function(frame, global(suny, "pair")));
    printf("\nin order:");
    show_result(Svm_call_function(Sframe_push_number(Sframe_push_number(frame, 1), 2), global(suny, "pair")));
    printf("\n");

    // Installing the library replaces neither the host's name nor the script's.
    add_native(suny, 21, 1, "int", tenfold);
    SunyInstallLibrary(frame, suny->compiler, suny->table);
    SframeRunString("print(int(1.5), copy, size([0]))", suny);
    SunyFree(suny);
    return 0;
}
