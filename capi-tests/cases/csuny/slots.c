// Symbols, addresses and slots.
#include <Suny/Suny.h>

static struct Suny *suny;
static struct Sobj *lives;

// A kept slot is current in the middle of a run too.
static struct Sobj *report(struct Sframe *frame) {
    printf("slot %g, by address %g\n", ValueOf(lives->f_value), ValueOf(Sframe_load_global_value(frame, 70)));
    return null_obj;
}

static struct Sobj *refill(struct Sframe *frame) {
    Sframe_store_global(frame, 70, Svalue(5), GLOBAL_OBJ);
    return null_obj;
}

static struct Sobj *seven(struct Sframe *frame) {
    (void)frame;
    return Svalue(7);
}

static void built_ins(struct Sframe *frame, struct Stable *table) {
    char *names[] = {"inf", "nan", "print", "exit", "puts", "read", "size", "push", "pop", "load",
                     "range", "list", "string", "int", "float", "bool", "type", "copy", "system", "char"};
    printf("built-ins:");
    for (int i = 0; i < 20; i++) printf(" %d", Ssymbol_load(table, names[i])->address);
    printf("\ninf %d, nan %d\n", isinf(ValueOf(Sframe_load_global_value(frame, 29))) != 0,
           isnan(ValueOf(Sframe_load_global_value(frame, 30))) != 0);
    Sframe_push_string(frame, "four", 4);
    Sfunc_call_c_api_func(frame, Sframe_load_global_value(frame, 35));
    printf("size %g\n", ValueOf(Sframe_true_pop(frame)));
}

int main(void) {
    suny = SunyNew();
    struct Sframe *frame = suny->frame;
    struct Stable *table = suny->table;
    SunyInstallLibrary(frame, suny->compiler, table);
    built_ins(frame, table);

    struct Ssymbol *symbol = Ssymbol_add(table, "lives", 70);
    printf("symbol %s at %d\n", symbol->name, symbol->address);
    printf("store keeps %d\n", Ssymbol_store(table, "lives", 71)->address);
    printf("unknown %d\n", Ssymbol_load(table, "nobody") == NULL);

    lives = Sframe_store_global(frame, 70, Svalue(3), GLOBAL_OBJ);
    printf("a slot %d, at %d, the same on load %d, its part %d\n", TypeOf(lives) == GLOBAL_OBJ, AddressOf(lives),
           Sframe_load_global(frame, 70) == lives, Sobj_get_obj(lives, GLOBAL_OBJ) == lives->f_value);

    Sinitialize_c_api_func(frame, table, 20, 0, "report", report);
    Sinitialize_c_api_func(frame, table, 21, 0, "refill", refill);
    struct Sobj *native = Sframe_load_global_value(frame, 20);
    printf("native %s at %d takes %d, is ours %d\n", native->c_api_func->name, native->c_api_func->address,
           native->c_api_func->args_size, get_c_api_func(native) == (void *)report);

    // This stores a native and binds no name; the name comes afterwards.
    Sframe_load_c_api_func(frame, seven, 22, "seven", 0);
    printf("unbound %d\n", Ssymbol_load(table, "seven") == NULL);
    Ssymbol_add(table, "lucky", 22);

    suny->file = "slots.suny";
    SunyRunFile(suny);
    printf("after the run: %s\n", StringOf(lives->f_value));
    printf("the script's own: %g\n", ValueOf(Sframe_load_global_value(frame, Ssymbol_load(table, "level")->address)));

    Sframe_store_local(frame, 90, Svalue(1.5), LOCAL_OBJ);
    printf("local %g, defined %d %d\n", ValueOf(Sframe_load_local(frame, 90)->f_value),
           Sframe_already_defined(frame, 90), Sframe_already_defined(frame, 70));
    printf("fall back: %s %s\n", StringOf(Sframe_load_local(frame, 70)->f_value),
           StringOf(Sframe_load_closure(frame, 70)->f_value));
    return 0;
}
