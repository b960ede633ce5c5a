// The hooks that CSuny never calls, and the order of output in a pipe.
#include <Suny/Suny.h>

static struct Sobj *text(const char *string) { return Sobj_make_string((char *)string, (int)strlen(string)); }

static struct Sobj *prints_itself(struct Sobj *self) {
    printf("<printed>");
    return self;
}

static struct Sobj *gives_text(struct Sobj *self) { return text(get_userdata(self)); }

static struct Sobj *gives_type(struct Sobj *self) {
    (void)self;
    return text("label");
}

static struct Sobj *called(struct Sobj *self, struct Sobj *arguments) {
    printf("%s is called with %d: ", (char *)get_userdata(self), tget_list(arguments)->count);
    return arguments;
}

static struct Sobj *with_hooks(void *data) {
    struct Sobj *object = Sobj_make_userdata(data);
    Sobj_set_meta(object, Smeta_new());
    return object;
}

static struct Sobj *from_c(struct Sframe *frame) {
    printf("[c %g]", ValueOf(Sframe_pop(frame)));
    return NULL;
}

SUNY_API struct Sframe *Smain(struct Sframe *frame, struct Stable *table) {
    struct Sobj *printer = with_hooks(NULL), *label = with_hooks("hello");
    Smeta_set(printer, "__tostring__", prints_itself);
    Smeta_set(label, "__tostring__", gives_text);
    Smeta_set(label, "__type__", gives_type);
    Smeta_set(label, "__call__", called);
    Sinitialize_variables(frame, table, "bare", 17, Sobj_make_userdata(NULL));
    Sinitialize_variables(frame, table, "printer", 18, printer);
    Sinitialize_variables(frame, table, "label", 19, label);
    Sinitialize_c_api_func(frame, table, 20, 1, "from_c", from_c);
    printf("[Smain]");
    return frame;
}
