// Who changes `ref`, and when a released object goes.
#include <Suny/Suny.h>

static struct Suny *suny;
static struct Sobj *kept;

static int announce(struct Sobj *self) {
    printf("freed %s\n", (char *)get_userdata(self));
    return 0;
}

static struct Sobj *tracer(char *name) {
    struct Sobj *object = Sobj_make_userdata(name);
    object->meta = Smeta_new();
    object->meta->mm_free = announce;
    return object;
}

static void new_objects(void) {
    enum { COUNT = 8 };
    struct Sobj **made = Smem_Calloc(COUNT, sizeof *made);
    made[0] = null_obj;
    made[1] = Sobj_make_null();
    made[2] = true_obj;
    made[3] = Sobj_make_bool(0);
    made[4] = Svalue(1);
    made[5] = Sobj_make_string("s", 1);
    made[6] = Sobj_make_list(Slist_new());
    made[7] = tracer("with its array");
    printf("new:");
    for (int i = 0; i < COUNT; i++) printf(" %d", made[i]->ref);
    printf("\n");
    Sobj_free_objs(made, COUNT);
}

static void holders(struct Sframe *frame) {
    struct Sobj *object = tracer("last");
    _SUNYINCREF(object);
    printf("retained %d\n", object->ref);

    printf("push gives it %d\n", Sframe_push(frame, object) == object);
    Sframe_push(frame, object);
    printf("pushed twice %d, items %d\n", object->ref, frame->f_stack_index);
    printf("pop gives it %d\n", Sframe_pop(frame) == object);
    Sframe_true_pop(frame);
    printf("popped %d, empty %d\n", object->ref, Sframe_back(frame) == NULL);

    Sframe_store_global(frame, 70, object, GLOBAL_OBJ);
    printf("stored %d\n", object->ref);
    Sframe_store_global(frame, 70, null_obj, GLOBAL_OBJ);
    printf("replaced %d\n", object->ref);

    struct Slist *list = Slist_add(Slist_new(), object);
    printf("Slist_add %d\n", object->ref);
    Slist_pop(list);
    printf("Slist_pop %d\n", object->ref);
    Slist_store(frame, list, 0, object);
    printf("Slist_store %d\n", object->ref);
    Slist_free(list);
    printf("Slist_free %d\n", object->ref);

    struct Shashmap *map = Shashmap_new();
    Shashmap_store_pair(frame, map, Svalue(1), object);
    printf("Shashmap_store_pair %d\n", object->ref);
    Shashmap_free(frame, map);
    printf("Shashmap_free %d\n", object->ref);

    _SUNYDECREF(object);
    printf("released %d\n", object->ref);
    MOVETOGC(object, frame->gc_pool);
    printf("still readable: %s\n", (char *)get_userdata(object));
    Sgc_collect(frame->gc_pool);
}

static void own_pool(void) {
    struct Garbage_pool *pool = Sgc_new_pool();
    struct Sobj *rescued = tracer("rescued");
    MOVETOGC(rescued, pool);
    Sgc_push_garbage_obj(pool, tracer("doomed"));
    _SUNYINCREF(rescued);
    Sgc_collect(pool);
    puts("collected");
    _SUNYDECREF(rescued);
    MOVETOGC(rescued, pool);
    Sgc_collect(pool);
    Sgc_free_pool(pool);
}

static struct Sobj *keep(struct Sframe *frame) {
    kept = Sframe_pop(frame);
    _SUNYINCREF(kept);
    MOVETOGC(kept, frame->gc_pool);
    return null_obj;
}

static void retained_argument(void) {
    Sinitialize_c_api_func(suny->frame, suny->table, 20, 1, "keep", keep);
    SframeRunString("s = \"ke\"\nkeep(s + \"pt\")\ni = 0\nwhile i < 2000 do\n i = i + 1\nend\n", suny);
    Sgc_collect(suny->gc_pool);
    printf("%s %d\n", StringOf(kept), kept->ref);
    _SUNYDECREF(kept);
    MOVETOGC(kept, suny->gc_pool);
    Sgc_collect(suny->gc_pool);
}

int main(void) {
    new_objects();
    own_pool();
    suny = SunyNew();
    holders(suny->frame);
    retained_argument();
    return 0;
}
