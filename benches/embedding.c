/* The cost of crossing between C and a script, beside the same through Lua 5.4's C API. */
#include <Suny/Suny.h>
#include <lauxlib.h>
#include <lualib.h>

#include "timing.h"

enum { INSTANCES = 2000, SOURCE_LINES = 50000, PASSES = 100000 };

static struct Suny *suny;
static lua_State *lua;
static char *suny_source, *lua_source;

static struct Sobj *suny_add(struct Sframe *frame) {
    struct Sobj *right = Sframe_pop(frame), *left = Sframe_pop(frame);
    struct Sobj *sum = Svalue(ValueOf(left) + ValueOf(right));
    MOVETOGC(left, frame->gc_pool);
    MOVETOGC(right, frame->gc_pool);
    return sum;
}

static struct Sobj *suny_count(struct Sframe *frame) { return Svalue(tget_list(Sframe_true_pop(frame))->count); }

static int lua_add(lua_State *state) {
    lua_pushnumber(state, luaL_checknumber(state, 1) + luaL_checknumber(state, 2));
    return 1;
}

static double suny_call(struct Sobj *function, double first, double second) {
    Sframe_push_number(suny->frame, first);
    Sframe_push_number(suny->frame, second);
    Svm_call_function(suny->frame, function);
    return ValueOf(Sframe_true_pop(suny->frame));
}

/* The function is at the bottom of the stack. It is a protected call, as Suny's is. */
static double lua_call_first(double first, double second) {
    lua_pushvalue(lua, 1);
    lua_pushnumber(lua, first);
    lua_pushnumber(lua, second);
    lua_pcall(lua, 2, 1, 0);
    double result = lua_tonumber(lua, -1);
    lua_pop(lua, 1);
    return result;
}

static struct Sobj *slot_of(const char *name) {
    return Sframe_load_global(suny->frame, Ssymbol_load(suny->table, name)->address);
}

static void lua_choose(const char *name) {
    lua_settop(lua, 0);
    lua_getglobal(lua, name);
}

static void suny_to_native(void) { require(suny_call(slot_of("natives")->f_value, CALLS, 1) == CALLS, "sum"); }

static void lua_to_native(void) {
    lua_choose("natives");
    require(lua_call_first(CALLS, 1) == CALLS, "sum");
}

static void suny_to_script(void) {
    struct Sobj *slot = slot_of("plus");
    double sum = 0;
    for (int i = 0; i < CALLS; i++) sum = suny_call(slot->f_value, sum, 1);
    require(sum == CALLS, "sum");
}

static void lua_to_script(void) {
    double sum = 0;
    lua_choose("plus");
    for (int i = 0; i < CALLS; i++) sum = lua_call_first(sum, 1);
    require(sum == CALLS, "sum");
}

static void suny_instances(void) {
    for (int i = 0; i < INSTANCES; i++) {
        struct Suny *instance = SunyNew();
        require(SunyEval(instance, "x = size(\"four\") + 1", "line") == SUNY_OK, "one line");
        SunyFree(instance);
    }
}

static void lua_instances(void) {
    for (int i = 0; i < INSTANCES; i++) {
        lua_State *state = luaL_newstate();
        luaL_openlibs(state);
        require(luaL_dostring(state, "x = #\"four\" + 1") == LUA_OK, "one line");
        lua_close(state);
    }
}

/* Both define 5,000 functions of ten lines, and call none. */
static void suny_compile(void) {
    struct Suny *instance = SunyNew();
    require(SunyEval(instance, suny_source, "large") == SUNY_OK, "large source");
    SunyFree(instance);
}

static void lua_compile(void) {
    lua_State *state = luaL_newstate();
    require(luaL_dostring(state, lua_source) == LUA_OK, "large source");
    lua_close(state);
}

static char *large_source(const char *function) {
    char *source = malloc(SOURCE_LINES * 80), *end = source;
    for (int i = 0; i < SOURCE_LINES / 10; i++) end += sprintf(end, function, i, i, i);
    return source;
}

static void pass_long_list(void) { require(suny_call(slot_of("passes")->f_value, PASSES, 1) == 100000, "count"); }
static void pass_short_list(void) { require(suny_call(slot_of("passes")->f_value, PASSES, 0) == 10, "count"); }

int main(void) {
    suny = SunyNew();
    Sinitialize_c_api_func(suny->frame, suny->table, 20, 2, "add", (void *)suny_add);
    Sinitialize_c_api_func(suny->frame, suny->table, 21, 1, "count", (void *)suny_count);
    SframeRunString(
        "function plus(a, b) do return a + b end\n"
        "function natives(n, step) do sum = 0 for i in range(n) do sum = add(sum, step) end return sum end\n"
        "lists = [range(10), range(100000)]\n"
        "function passes(n, which) do\n"
        "    items = lists[which] for i in range(n) do last = count(items) end return last\n"
        "end",
        suny);
    lua = luaL_newstate();
    lua_register(lua, "add", lua_add);
    require(luaL_dostring(lua, "function plus(a, b) return a + b end\n"
                               "function natives(n, step) local sum = 0 for i = 1, n do sum = add(sum, step) end "
                               "return sum end") == LUA_OK, "Lua's script");
    suny_source = large_source("function f%d(items, limit) do\n    let total = %d\n    for item in items do\n"
                               "        if item.weight > limit and item.name != \"none\" then\n"
                               "            total = total + item.weight * 2.5\n        end\n    end\n"
                               "    report(\"f%d\", [total, limit])\n    return total\nend\n");
    lua_source = large_source("function f%d(items, limit)\n    local total = %d\n    for _, item in ipairs(items) do\n"
                              "        if item.weight > limit and item.name ~= \"none\" then\n"
                              "            total = total + item.weight * 2.5\n        end\n    end\n"
                              "    report(\"f%d\", {total, limit})\n    return total\nend\n");

    print_heading("nanoseconds each", "Suny", "Lua 5.4");
    compare("script to native, two numbers", suny_to_native, lua_to_native, CALLS);
    compare("host to script, two numbers", suny_to_script, lua_to_script, CALLS);
    compare("create, run one line, destroy", suny_instances, lua_instances, INSTANCES);
    compare("compile 50,000 lines", suny_compile, lua_compile, 1);
    print_heading("", "100,000", "10 items");
    compare("pass a list to a native again", pass_long_list, pass_short_list, PASSES);

    SunyFree(suny);
    lua_close(lua);
    free(suny_source);
    free(lua_source);
    return 0;
}
