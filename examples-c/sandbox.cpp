// A C++ host that runs scripts which it does not trust, and takes their output.
#include <Suny/Suny.h>

#include <iostream>
#include <memory>
#include <string>

class Sandbox {
public:
    Sandbox() : suny(SunyNew(), SunyFree) {
        SunySetPermissions(suny.get(), 0);
        SunySetMemoryLimit(suny.get(), 8 << 20);
        SunySetStepLimit(suny.get(), 1000000);
        SunySetOutput(suny.get(), take_output, &output);
    }

    // The instance points to `output`, so a sandbox stays where it is.
    Sandbox(Sandbox &&) = delete;

    std::string run(const std::string &source) {
        output.clear();
        if (SunyEval(suny.get(), source.c_str(), "guest") == SUNY_OK) return output;
        return output + "stopped: " + SunyErrorMessage(suny.get()) + "\n";
    }

private:
    static void take_output(void *output, const char *text, size_t size) {
        static_cast<std::string *>(output)->append(text, size);
    }

    std::string output;
    std::unique_ptr<Suny, void (*)(Suny *)> suny;
};

int main() {
    Sandbox sandbox;
    for (const char *source : {
             "greeting = 'hello' print(greeting.upper())",
             "loop do end",
             "huge = [0] * 100000000",
             "import fs",
             "print(greeting, 'again')",
         }) {
        std::cout << sandbox.run(source);
    }
}
