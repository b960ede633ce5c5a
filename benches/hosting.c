/* Tasks and host classes, beside coroutines and userdata through Lua 5.4's C API. Both sides check the object's type.
 */
#include <Suny/Suny.h>
#include <lauxlib.h>
#include <lualib.h>

#include "timing.h"

enum { TASKS = 100000 };

static const struct SunyType BODY = {"Body", NULL};
static struct Suny *suny;
static lua_State *lua;

static struct Sobj *suny_move(struct Sframe *frame) {
    double *x = SunyCheckUserdata(frame, 0, &BODY);
    return Svalue(*x + SunyCheckNumber(frame, 1));
}

static struct Sobj *suny_x(struct Sframe *frame) { return Svalue(*(double *)SunyCheckUserdata(frame, 0, &BODY)); }
static struct Sobj *suny_wait(struct Sframe *frame) { return SunySuspend(frame, SunyArgument(frame, 0)); }

static int lua_move(lua_State *state) {
    double *x = luaL_checkudata(state, 1, "WithMethods");
    lua_pushnumber(state, *x + luaL_checknumber(state, 2));
    return 1;
}

static int lua_index(lua_State *state) {
    double *x = luaL_checkudata(state, 1, "WithProperties");
    if (strcmp(luaL_checkstring(state, 2), "x") != 0) return 0;
    lua_pushnumber(state, *x);
    return 1;
}

static int lua_wait(lua_State *state) { return lua_yield(state, 1); }

/* The script function that is being measured. Each gives its count of rounds. */
static const char *chosen;

static void suny_script(void) {
    Sframe_push_number(suny->frame, CALLS);
    require(SunyCallGlobal(suny, chosen, 1) == SUNY_OK && ValueOf(Sframe_true_pop(suny->frame)) == CALLS, chosen);
}

static void lua_script(void) {
    lua_settop(lua, 0);
    lua_getglobal(lua, chosen);
    lua_pushinteger(lua, CALLS);
    require(lua_pcall(lua, 1, 1, 0) == LUA_OK && lua_tonumber(lua, -1) == CALLS, chosen);
}

static void suny_resumes(void) {
    struct Sobj *task = SunyNewTask(suny, SunyGetGlobal(suny, chosen), 0);
    double last = 0;
    for (int i = 0; i < CALLS; i++) {
        require(SunyResume(suny, task, NULL, 0) == SUNY_SUSPENDED, chosen);
        last = ValueOf(Sframe_true_pop(suny->frame));
    }
    require(last == CALLS, chosen);
    Sobj_free(task);
}

static void lua_resumes(void) {
    lua_settop(lua, 0);
    lua_State *thread = lua_newthread(lua);
    double last = 0;
    lua_getglobal(thread, chosen);
    for (int i = 0, results; i < CALLS; i++) {
        require(lua_resume(thread, lua, 0, &results) == LUA_YIELD, chosen);
        last = lua_tonumber(thread, -1);
        lua_pop(thread, results);
    }
    require(last == CALLS, chosen);
}

static void compare_function(const char *label, const char *function, void (*ours)(void), void (*theirs)(void)) {
    chosen = function;
    compare(label, ours, theirs, CALLS);
}

static double lua_bytes(void) {
    lua_gc(lua, LUA_GCCOLLECT);
    return 1024.0 * lua_gc(lua, LUA_GCCOUNT) + lua_gc(lua, LUA_GCCOUNTB);
}

static void compare_memory(void) {
    double before[2] = {(double)SunyMemoryUsed(suny), lua_bytes()};
    Sframe_push_number(suny->frame, TASKS);
    lua_getglobal(lua, "crowd");
    lua_pushinteger(lua, TASKS);
    require(SunyCallGlobal(suny, "crowd", 1) == SUNY_OK && lua_pcall(lua, 1, 0, 0) == LUA_OK, "crowd");
    print_heading("bytes each", "Suny", "Lua 5.4");
    print_row("100,000 tasks that wait two calls deep", (SunyMemoryUsed(suny) - before[0]) / TASKS,
              (lua_bytes() - before[1]) / TASKS);
}

static void set_up_suny(void) {
    static double x = 1;
    suny = SunyNew();
    SunyDefineMethod(suny, &BODY, "move", suny_move, NULL);
    SunyDefineProperty(suny, &BODY, "x", suny_x, NULL, NULL);
    SunyRegister(suny, "wait", suny_wait, NULL);
    SunySetGlobal(suny, "body", SunyMakeUserdata(&BODY, &x));
    const char *source =
        "function methods(n) do let b = body let sum = 0 loop n times do sum = b.move(sum) end return sum end\n"
        "function properties(n) do let b = body let sum = 0 loop n times do sum += b.x end return sum end\n"
        "function counts() do let n = 0 loop do n += 1 suspend(n) end end\n"
        "function waits() do let n = 0 loop do n += 1 wait(n) end end\n"
        "function resumes(n) do let t = task(counts) loop n times do last = resume(t) end return last end\n"
        "function sleep(frames) do loop frames times do suspend() end end\n"
        "function patrol(id) do loop do sleep(id) end end\n"
        "all = [] function crowd(n) do for id in range(1, n + 1) do resume(push(all, task(patrol, id))[-1]) end end";
    require(SunyEval(suny, source, "hosting") == SUNY_OK, "Suny's script");
}

/* Leaves its metatable on the stack. */
static void make_lua_body(const char *type, const char *global) {
    *(double *)lua_newuserdatauv(lua, sizeof(double), 0) = 1;
    luaL_newmetatable(lua, type);
    lua_setmetatable(lua, -2);
    lua_setglobal(lua, global);
    luaL_getmetatable(lua, type);
}

static void set_up_lua(void) {
    static const luaL_Reg METHODS[] = {{"move", lua_move}, {NULL, NULL}};
    lua = luaL_newstate();
    luaL_openlibs(lua);
    make_lua_body("WithMethods", "mover");
    luaL_newlib(lua, METHODS);
    lua_setfield(lua, -2, "__index");
    make_lua_body("WithProperties", "body");
    lua_pushcfunction(lua, lua_index);
    lua_setfield(lua, -2, "__index");
    lua_register(lua, "wait", lua_wait);
    const char *source =
        "local yield, resume, create = coroutine.yield, coroutine.resume, coroutine.create\n"
        "function methods(n) local b, sum = mover, 0 for i = 1, n do sum = b:move(sum) end return sum end\n"
        "function properties(n) local b, sum = body, 0 for i = 1, n do sum = sum + b.x end return sum end\n"
        "function counts() local n = 0 while true do n = n + 1 yield(n) end end\n"
        "function waits() local n = 0 while true do n = n + 1 wait(n) end end\n"
        "function resumes(n) local t, ok, last = create(counts) for i = 1, n do ok, last = resume(t) end return last "
        "end\n"
        "function sleep(frames) for i = 1, frames do yield() end end\n"
        "function patrol(id) while true do sleep(id) end end\n"
        "all = {} function crowd(n) for id = 1, n do all[id] = create(patrol) resume(all[id], id) end end";
    require(luaL_dostring(lua, source) == LUA_OK, "Lua's script");
}

int main(void) {
    set_up_suny();
    set_up_lua();
    print_heading("nanoseconds each", "Suny", "Lua 5.4");
    compare_function("call a host's method", "methods", suny_script, lua_script);
    compare_function("read a host's property", "properties", suny_script, lua_script);
    compare_function("resume from C, and suspend", "counts", suny_resumes, lua_resumes);
    compare_function("resume from C, and suspend in a native", "waits", suny_resumes, lua_resumes);
    compare_function("resume from a script, and suspend", "resumes", suny_script, lua_script);
    compare_memory();
    SunyFree(suny);
    lua_close(lua);
    return 0;
}
