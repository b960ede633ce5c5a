/* An extension with a userdata type: vectors in the plane, with `+`, `[0]`, `[1]` and printing. */
#include <Suny/Suny.h>

struct Vec2 {
    double x, y;
};

static const struct SunyType VEC2 = {"vec2", free};

static struct Sobj *make_vec2(double x, double y);

static struct Sobj *add(struct Sobj *left, struct Sobj *right) {
    struct Vec2 *a = SunyToUserdata(left, &VEC2), *b = SunyToUserdata(right, &VEC2);
    if (!a || !b) __ERROR("only a vec2 can be added to a vec2");
    return make_vec2(a->x + b->x, a->y + b->y);
}

static struct Sobj *component(struct Sobj *self, struct Sobj *key) {
    struct Vec2 *vector = SunyToUserdata(self, &VEC2);
    double index;
    if (!SunyToNumber(key, &index) || (index != 0 && index != 1)) __ERROR("a vec2's index is 0 or 1");
    return Sobj_make_number(index == 0 ? vector->x : vector->y);
}

static struct Sobj *to_string(struct Sobj *self) {
    struct Vec2 *vector = SunyToUserdata(self, &VEC2);
    char text[64];
    return Sobj_make_string(text, snprintf(text, sizeof text, "vec2(%g, %g)", vector->x, vector->y));
}

static struct Sobj *make_vec2(double x, double y) {
    struct Vec2 *vector = malloc(sizeof *vector);
    if (!vector) __ERROR("out of memory");
    vector->x = x;
    vector->y = y;
    struct Sobj *object = SunyMakeUserdata(&VEC2, vector);
    Smeta_set(object, "__add__", (void *)add);
    Smeta_set(object, "__index__", (void *)component);
    Smeta_set(object, "__tostring__", (void *)to_string);
    return object;
}

/* vec2(x, y) */
static struct Sobj *vec2(struct Sframe *frame) {
    return make_vec2(SunyCheckNumber(frame, 0), SunyCheckNumber(frame, 1));
}

/* length(vector) */
static struct Sobj *length(struct Sframe *frame) {
    struct Vec2 *vector = SunyCheckUserdata(frame, 0, &VEC2);
    return Sobj_make_number(hypot(vector->x, vector->y));
}

SUNY_API struct Sframe *Smain(struct Sframe *frame, struct Stable *table) {
    Sinitialize_c_api_func(frame, table, 20, 2, "vec2", (void *)vec2);
    Sinitialize_c_api_func(frame, table, 21, 1, "length", (void *)length);
    return frame;
}
