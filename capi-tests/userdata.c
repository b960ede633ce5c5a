/* Hooks, and when destructors run. */
#include "harness.h"

static int alive;

static double amount(struct Sobj *operand) {
    return TypeOf(operand) == USER_DATA_OBJ ? *(double *)get_userdata(operand) : ValueOf(operand);
}

static struct Sobj *subtract(struct Sobj *left, struct Sobj *right) {
    return Svalue(amount(left) - amount(right));
}

static struct Sobj *is_less(struct Sobj *left, struct Sobj *right) {
    return Sobj_make_bool(amount(left) < amount(right));
}

static struct Sobj *second(struct Sobj *self, struct Sobj *operand) {
    (void)self;
    return operand;
}

static int store(struct Sobj *self, struct Sobj *key, struct Sobj *value) {
    *(double *)get_userdata(self) = ValueOf(key) * ValueOf(value);
    return 0;
}

static struct Sobj *print_itself(struct Sobj *self) {
    printf("coin(%g)", amount(self));
    return self;
}

static int destroy(struct Sobj *self) {
    int is_cursed = amount(self) == 13;
    free(get_userdata(self));
    alive--;
    if (is_cursed) __ERROR("cursed");
    return 0;
}

static struct Sobj *coin(struct Sframe *frame) {
    double worth = SunyCheckNumber(frame, 0), *data = malloc(sizeof *data);
    *data = worth;
    alive++;
    struct Sobj *object = Sobj_make_userdata(data);
    Sobj_set_meta(object, Smeta_new())->mm_free = destroy;
    Smeta_set(object, "__sub__", (void *)subtract);
    Smeta_set(object, "__lt__", (void *)is_less);
    Smeta_set(object, "__call__", (void *)second);
    Smeta_set(object, "__index__", (void *)second);
    Smeta_set(object, "__store__", (void *)store);
    Smeta_set(object, "__tostring__", (void *)print_itself);
    CHECK(Sobj_get_metamethod(object, "__free__") == (void *)destroy && !Sobj_get_metamethod(object, "__add__"));
    return object;
}

static struct Sobj *count_alive(struct Sframe *frame) {
    (void)frame;
    return Svalue(alive);
}

static void count_down(void *counter) {
    --*(int *)counter;
}

static const struct SunyType TICKET = {"ticket", count_down}, OTHER = {"other", NULL};

static struct Sobj *punch(struct Sframe *frame) {
    return Svalue(*(int *)SunyCheckUserdata(frame, 0, &TICKET));
}

int main(void) {
    struct Suny *suny = SunyNew();
    SunyRegister(suny, "coin", coin, NULL);
    SunyRegister(suny, "alive", count_alive, NULL);
    SunyRegister(suny, "punch", punch, NULL);

    RUN(suny, "c = coin(5) assert(c - 1 == 4 and 7 - c == 2 and c < 6 and 6 > c)");
    RUN(suny, "assert(c['key'] == 'key' and c(1, 2) == [1, 2]) c[2] = 4");
    CHECK_PRINTS(RUN(suny, "print('before', c, 'after')"), "before coin(8) after\n");
    CHECK_FAILS(suny, "c + 1", SUNY_RUNTIME_ERROR, "arithmetic on a userdata value");

    RUN(suny, "coin(1) assert(alive() == 1) held = [c] c = null assert(alive() == 1) held = null assert(alive() == 0)");
    RUN(suny, "try do [coin(1), missing] catch do end assert(alive() == 0)");
    CHECK_PRINTS(SframeRunString("coin(13) print('goes on')", suny), "cursed\ngoes on");

    int tickets = 1;
    struct Sobj *ticket = SunyMakeUserdata(&TICKET, &tickets);
    CHECK(SunyToUserdata(ticket, &TICKET) == &tickets && SunyToUserdata(ticket, &OTHER) == NULL);
    SunySetGlobal(suny, "ticket", ticket);
    RUN(suny, "assert(type(ticket) == 'ticket' and punch(ticket) == 1) ring = [coin(2)] push(ring, ring)");
    CHECK_FAILS(suny, "punch(ring[0])", SUNY_RUNTIME_ERROR, "punch: argument 1 must be a ticket");

    CHECK(alive == 1 && tickets == 1);
    SunyFree(suny);
    CHECK(alive == 0 && tickets == 0);
    return 0;
}
