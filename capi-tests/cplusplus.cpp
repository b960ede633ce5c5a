// A script's error unwinds C++ frames, and runs their destructors.
extern "C" {
#include <Suny/Suny.h>
}

#include <string>
#include <vector>

#include "harness.h"

struct Counted {
    static int alive;
    Counted() { alive++; }
    ~Counted() { alive--; }
};

int Counted::alive = 0;

static Sobj *call_with_locals(Sframe *frame) {
    Counted counted;
    std::vector<std::string> owned(3, std::string(100, 'x'));
    Svm_call_function(frame, POP_OBJ());
    __ERROR("%d alive", Counted::alive);
}

int main() {
    Suny *suny = SunyNew();
    SunyRegister(suny, "call", call_with_locals, nullptr);
    CHECK_FAILS(suny, "call(function() do end)", SUNY_RUNTIME_ERROR, "1 alive");
    CHECK_FAILS(suny, "call(function() do call(function() do end) end)", SUNY_RUNTIME_ERROR, "2 alive");
    RUN(suny, "try do call(function() do raise [1] end) catch e do caught = e end assert(caught == [1])");
    CHECK(SunyEval(suny, "call(function() do exit(0) end)", "test") == SUNY_EXITED);
    CHECK(Counted::alive == 0);

    write_file("either.suny", "print(6 * 7)");
    suny->file = const_cast<char *>("either.suny");
    CHECK_PRINTS(CHECK(SunyRunFile(suny) == 0), "42");
    CHECK_PRINTS(Sframe_free(SunyRunFile("either.suny")), "42");
    CHECK_PRINTS(CHECK(SunyRunFile(nullptr) != 0), "NULL");
    SunyFree(suny);
}
