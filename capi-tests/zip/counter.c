/* An extension as one is written for CSuny: userdata, __ERROR, a callback, printf, and blocks that change hands. */
#include <Suny/Suny.h>

static int release(struct Sobj *self) {
    printf("released at %d\n", *(int *)get_userdata(self));
    free(get_userdata(self));
    return 0;
}

static struct Sobj *counter(struct Sframe *frame) {
    (void)frame;
    struct Sobj *object = Sobj_make_userdata(calloc(1, sizeof(int)));
    Smeta_set(object, "__free__", (void *)release);
    return object;
}

/* step(counter, function) stores what the function makes of the count. */
static struct Sobj *step(struct Sframe *frame) {
    struct Sobj *function = Sframe_pop(frame), *object = Sframe_pop(frame);
    if (TypeOf(object) != USER_DATA_OBJ) __ERROR("step needs a %s", "counter");
    int *count = get_userdata(object);
    *count = (int)ValueOf(Sframe_pop(Svm_call_function(Sframe_push_number(frame, *count), function)));
    printf("stepped\n");
    return Svalue(*count);
}

/* Blocks pass both ways. Freeing one on the wrong heap may go unnoticed, so the heap is asked. */
static struct Sobj *shares_the_heap(struct Sframe *frame) {
    (void)frame;
    char *text = Sstring("%100s", ""), *own = malloc(100);
    HANDLE heap = (HANDLE)_get_heap_handle();
    int is_shared = HeapValidate(heap, 0, text) && HeapValidate(heap, 0, own = Smem_Realloc(own, 5000));
    free(text);
    Smem_Free(own);
    return Sobj_make_bool(is_shared);
}

SUNY_API struct Sframe *Smain(struct Sframe *frame, struct Stable *table) {
    /* CSuny's header declares these. */
    struct stat status;
    Sleep(0);
    if (stat(".", &status) || access(".", F_OK)) __ERROR("no working directory");

    Sinitialize_c_api_func(frame, table, 20, 0, "counter", (void *)counter);
    Sinitialize_c_api_func(frame, table, 21, 2, "step", (void *)step);
    Sinitialize_c_api_func(frame, table, 22, 0, "shares_the_heap", (void *)shares_the_heap);
    return frame;
}
