// A two-number vector as userdata, with every hook that CSuny calls.
#include <Suny/Suny.h>

static int freed;

static struct Sobj *make(double x, double y);

// A number stands for itself in both places.
static double part(struct Sobj *value, int index) {
    return TypeOf(value) == USER_DATA_OBJ ? ((double *)get_userdata(value))[index] : ValueOf(value);
}

#define ARITHMETIC(name, op)                                             \
    static struct Sobj *name(struct Sobj *a, struct Sobj *b) {           \
        return make(part(a, 0) op part(b, 0), part(a, 1) op part(b, 1)); \
    }
ARITHMETIC(plus, +)
ARITHMETIC(minus, -)
ARITHMETIC(product, *)
ARITHMETIC(quotient, /)

// Vectors compare by their first number.
#define COMPARISON(name, op)                                   \
    static struct Sobj *name(struct Sobj *a, struct Sobj *b) { \
        return Sobj_make_bool(part(a, 0) op part(b, 0));       \
    }
COMPARISON(equal, ==)
COMPARISON(unequal, !=)
COMPARISON(above, >)
COMPARISON(at_least, >=)
COMPARISON(below, <)
COMPARISON(at_most, <=)

static struct Sobj *item(struct Sobj *self, struct Sobj *key) {
    return Svalue(part(self, same_string(StringOf(key), "y")));
}

static int store(struct Sobj *self, struct Sobj *key, struct Sobj *value) {
    ((double *)get_userdata(self))[same_string(StringOf(key), "y")] = ValueOf(value);
    return 0;
}

static struct Sobj *show(struct Sobj *self) {
    printf("<%g %g>", part(self, 0), part(self, 1));
    return self;
}

static int destroy(struct Sobj *self) {
    Smem_Free(get_userdata(self));
    freed++;
    return 0;
}

static struct Sobj *make(double x, double y) {
    double *parts = Smem_Malloc(2 * sizeof *parts);
    parts[0] = x;
    parts[1] = y;
    struct Sobj *vector = Sobj_make_userdata(parts);
    Sobj_set_meta(vector, Smeta_new());
    Smeta_set(vector, "__add__", plus);
    Smeta_set(vector, "__sub__", minus);
    Smeta_set(vector, "__mul__", product);
    Smeta_set(vector, "__div__", quotient);
    Smeta_set(vector, "__eq__", equal);
    Smeta_set(vector, "__ne__", unequal);
    Smeta_set(vector, "__gt__", above);
    Smeta_set(vector, "__ge__", at_least);
    Smeta_set(vector, "__lt__", below);
    Smeta_set(vector, "__le__", at_most);
    Smeta_set(vector, "__index__", item);
    Smeta_set(vector, "__store__", store);
    vector->meta->mm_tostring = show;
    vector->meta->mm_free = destroy;
    return vector;
}

static struct Sobj *vec(struct Sframe *frame) {
    double y = ValueOf(Sframe_true_pop(frame));
    return make(ValueOf(Sframe_true_pop(frame)), y);
}

// The same hooks, reached from C.
static struct Sobj *from_c(struct Sframe *frame) {
    (void)frame;
    struct Sobj *a = make(1, 2), *b = make(3, 4), *sum = Seval_add(a, b);
    Sio_write(sum);
    printf(" less %d, equal %d\n", Scompare_smaller(a, b), Scompare_equal(a, b));
    printf("hooks found: %d %d %d, absent: %d\n", a->meta->mm_add == plus, a->meta->mm_store_item == store,
           Sobj_get_metamethod(a, "__free__") == (void *)destroy, Sobj_get_metamethod(a, "__call__") == NULL);
    int before = freed;
    Sobj_free(a);
    Sobj_free(b);
    Sobj_free(sum);
    return Svalue(freed - before);
}

SUNY_API struct Sframe *Smain(struct Sframe *frame, struct Stable *table) {
    Sinitialize_c_api_func(frame, table, 20, 2, "vec", vec);
    Sinitialize_c_api_func(frame, table, 21, 0, "from_c", from_c);
    return frame;
}
