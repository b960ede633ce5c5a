// Calls through Suny.hpp, beside the same calls through Suny.h.
#include <Suny/Suny.h>
#include <Suny/Suny.hpp>

#include "timing.h"

namespace {

struct Body {
    double x = 1;
    double move(double by) const { return x + by; }
};

const SunyType BODY = {"Body", nullptr};
suny::Runtime *vm;
Suny *instance;
const char *chosen;

const char *const SOURCE =
    "function plus(a, b) do return a + b end\n"
    "function natives(n) do let sum = 0 loop n times do sum = add(sum, 1) end return sum end\n"
    "function methods(n) do let b = body let sum = 0 loop n times do sum = b.move(sum) end return sum end\n"
    "function properties(n) do let b = body let sum = 0 loop n times do sum += b.x end return sum end";

Body *body_of(Sframe *frame) { return static_cast<Body *>(SunyCheckUserdata(frame, 0, &BODY)); }
Sobj *c_add(Sframe *frame) { return Svalue(SunyCheckNumber(frame, 0) + SunyCheckNumber(frame, 1)); }
Sobj *c_move(Sframe *frame) { return Svalue(body_of(frame)->move(SunyCheckNumber(frame, 1))); }
Sobj *c_x(Sframe *frame) { return Svalue(body_of(frame)->x); }

void cpp_script() { require((*vm)[chosen](+CALLS).as<int>() == CALLS, chosen); }

void c_script() {
    Sframe_push_number(instance->frame, CALLS);
    require(SunyCallGlobal(instance, chosen, 1) == SUNY_OK && ValueOf(Sframe_true_pop(instance->frame)) == CALLS,
            chosen);
}

void cpp_calls() {
    suny::Value plus = (*vm)["plus"];
    double sum = 0;
    for (int i = 0; i < CALLS; i++) sum = plus(sum, 1.0).as<double>();
    require(sum == CALLS, "sum");
}

void c_calls() {
    Sobj *plus = SunyGetGlobal(instance, "plus");
    double sum = 0;
    for (int i = 0; i < CALLS; i++) {
        Sframe_push_number(instance->frame, sum);
        Sframe_push_number(instance->frame, 1);
        require(SunyCall(instance, plus, 2) == SUNY_OK, "plus");
        sum = ValueOf(Sframe_true_pop(instance->frame));
    }
    require(sum == CALLS, "sum");
}

void compare_function(const char *label, const char *function) {
    chosen = function;
    compare(label, cpp_script, c_script, CALLS);
}

} // namespace

int main() {
    Body body;
    suny::Runtime runtime;
    vm = &runtime;
    vm->def("add", [](double left, double right) { return left + right; });
    vm->type<Body>("Body").method("move", &Body::move).field("x", &Body::x);
    vm->set("body", &body);
    vm->eval(SOURCE);

    instance = SunyNew();
    SunyRegister(instance, "add", c_add, nullptr);
    SunyDefineMethod(instance, &BODY, "move", c_move, nullptr);
    SunyDefineProperty(instance, &BODY, "x", c_x, nullptr, nullptr);
    SunySetGlobal(instance, "body", SunyMakeUserdata(&BODY, &body));
    require(SunyEval(instance, SOURCE, "bindings") == SUNY_OK, "the script");

    print_heading("nanoseconds each", "Suny.hpp", "Suny.h");
    compare_function("script to native, two numbers", "natives");
    compare("host to script, two numbers", cpp_calls, c_calls, CALLS);
    compare_function("call a host's method", "methods");
    compare_function("read a host's property", "properties");
    SunyFree(instance);
    return 0;
}
