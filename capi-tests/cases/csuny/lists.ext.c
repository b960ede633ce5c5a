// Lists in both directions.
#include <Suny/Suny.h>

static struct Slist *pop_list(struct Sframe *frame) { return tget_list(Sframe_true_pop(frame)); }
static int pop_int(struct Sframe *frame) { return (int)ValueOf(Sframe_true_pop(frame)); }

static double sum_of(struct Slist *list) {
    double sum = 0;
    for (int i = 0; i < list->count; i++) {
        struct Sobj *item = list->array[i];
        sum += TypeOf(item) == LIST_OBJ ? sum_of(tget_list(item)) : ValueOf(item);
    }
    return sum;
}

static struct Sobj *total(struct Sframe *frame) { return Svalue(sum_of(pop_list(frame))); }

// A new list whose items C counts.
static struct Sobj *squares(struct Sframe *frame) {
    struct Slist *list = Slist_new();
    for (int i = 1, n = pop_int(frame); i <= n; i++) {
        struct Sobj *item = Svalue(i * i);
        Slist_add(list, item);
        _SUNYINCREF(item);
    }
    return Sobj_make_list(list);
}

// A new list whose items C does not count, in an object built by hand.
static struct Sobj *uncounted(struct Sframe *frame) {
    (void)frame;
    struct Sobj *result = Sobj_new();
    result->type = LIST_OBJ;
    result->f_type = Stype_new();
    result->f_type->f_list = Slist_new();
    Slist_add(tget_list(result), Sobj_make_string("one", 3));
    Slist_add(tget_list(result), Sobj_make_list(Slist_add(Slist_new(), true_obj)));
    return result;
}

static struct Sobj *append(struct Sframe *frame) {
    struct Sobj *item = Sframe_pop(frame);
    _SUNYINCREF(item);
    Slist_add(pop_list(frame), item);
    return null_obj;
}

static struct Sobj *put(struct Sframe *frame) {
    struct Sobj *item = Sframe_pop(frame);
    int index = pop_int(frame);
    return Svalue(Slist_store(frame, pop_list(frame), index, item));
}

// Replaces the first item with the last one, which leaves its place; gives the old first item.
static struct Sobj *shorten(struct Sframe *frame) {
    struct Slist *list = pop_list(frame);
    struct Sobj *old = Slist_get(list, 0);
    Slist_change_item(list, 0, Slist_get(list, list->count - 1));
    Slist_pop(list);
    _SUNYDECREF(old);
    MOVETOGC(old, frame->gc_pool);
    return old;
}

static struct Sobj *order(struct Sframe *frame) {
    struct Slist *right = pop_list(frame);
    int sign = Slist_cmp(pop_list(frame), right);
    return Svalue((sign > 0) - (sign < 0));
}

static void show(struct Slist *list) {
    struct Sobj *object = Sobj_make_list(list);
    Sio_write(object);
    printf(" has %g\n", Slen(object));
    Sobj_free(object);
}

static struct Sobj *derived(struct Sframe *frame) {
    struct Slist *list = pop_list(frame);
    show(Slist_append(list, list));
    show(Slist_mul(list, 3));
    show(Slist_deep_copy(list));
    show(Slist_range(2, 6));
    show(Slist_from_string_chars("hey"));
    return null_obj;
}

SUNY_API struct Sframe *Smain(struct Sframe *frame, struct Stable *table) {
    Sinitialize_c_api_func(frame, table, 20, 1, "total", total);
    Sinitialize_c_api_func(frame, table, 21, 1, "squares", squares);
    Sinitialize_c_api_func(frame, table, 22, 0, "uncounted", uncounted);
    Sinitialize_c_api_func(frame, table, 23, 2, "append", append);
    Sinitialize_c_api_func(frame, table, 24, 3, "put", put);
    Sinitialize_c_api_func(frame, table, 25, 1, "shorten", shorten);
    Sinitialize_c_api_func(frame, table, 26, 2, "order", order);
    Sinitialize_c_api_func(frame, table, 27, 1, "derived", derived);
    return frame;
}
