// Maps in both directions.
#include <Suny/Suny.h>

static struct Shashmap *pop_map(struct Sframe *frame) { return tget_hashmap(Sframe_true_pop(frame)); }

static int by_key(const void *a, const void *b) {
    return strcmp(StringOf((*(struct Shash_entry *const *)a)->key), StringOf((*(struct Shash_entry *const *)b)->key));
}

// Walks the buckets of a small map with string keys.
static struct Sobj *show(struct Sframe *frame) {
    struct Shashmap *map = pop_map(frame);
    struct Shash_entry *entries[16];
    int found = 0;
    for (int i = 0; i < map->capacity; i++)
        for (struct Shash_entry *entry = map->buckets[i]; entry; entry = entry->next) entries[found++] = entry;
    qsort(entries, found, sizeof *entries, by_key);

    printf("count %d, power of two %d:", map->count, (map->capacity & (map->capacity - 1)) == 0);
    for (int i = 0; i < found; i++) {
        printf(" %s=", StringOf(entries[i]->key));
        Sio_write(entries[i]->value);
    }
    printf("\n");
    return null_obj;
}

static struct Sobj *lookup(struct Sframe *frame) {
    struct Sobj *key = Sframe_true_pop(frame), *value = Shashmap_get(pop_map(frame), key);
    return value ? value : Sobj_make_string("missing", 7);
}

static struct Sobj *put(struct Sframe *frame) {
    struct Sobj *value = Sframe_true_pop(frame), *key = Sframe_true_pop(frame);
    return Svalue(Shashmap_store_pair(frame, pop_map(frame), key, value));
}

static struct Sobj *paired(struct Sframe *frame) {
    struct Sobj *values = Sframe_true_pop(frame), *keys = Sframe_true_pop(frame);
    struct Sobj *map = Sobj_make_hashmap(frame, tget_list(keys), tget_list(values));
    return map ? map : Sobj_make_string("sizes differ", 12);
}

// A map built by hand: each number below the argument, with its double.
static struct Sobj *doubles(struct Sframe *frame) {
    struct Sobj *map = Sobj_new();
    TypeOf(map) = MAP_OBJ;
    tget_type(map) = Stype_new();
    tget_hashmap(map) = Shashmap_new();
    for (int i = 0, n = (int)ValueOf(Sframe_true_pop(frame)); i < n; i++)
        Shashmap_store_pair(frame, tget_hashmap(map), Svalue(i), Svalue(2 * i));
    return map;
}

SUNY_API struct Sframe *Smain(struct Sframe *frame, struct Stable *table) {
    Sinitialize_c_api_func(frame, table, 20, 1, "show", show);
    Sinitialize_c_api_func(frame, table, 21, 2, "lookup", lookup);
    Sinitialize_c_api_func(frame, table, 22, 3, "put", put);
    Sinitialize_c_api_func(frame, table, 23, 2, "paired", paired);
    Sinitialize_c_api_func(frame, table, 24, 1, "doubles", doubles);
    return frame;
}
