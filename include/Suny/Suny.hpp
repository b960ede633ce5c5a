// Suny for C++17. It needs only the C library, brings no name outside `suny`, and can be used beside Suny.h.
//
//     suny::Runtime vm;
//     vm.def("distance", [](double x, double y) { return std::hypot(x, y); });
//     vm.eval("function twice(n) do return 2 * distance(n, 0) end");
//     double four = vm["twice"](2).as<double>();
//
// Whatever fails throws a suny::Error, and an exception that leaves a bound function becomes an Error in the script.
// hpp/value.hpp has Value and Task, hpp/builders.hpp has Type and Module, and docs/embedding.md the conversions.
#ifndef SUNY_HPP
#define SUNY_HPP

#include "hpp/builders.hpp"

namespace suny {

// What scripts may do beyond computing and printing. Combine them with `|`.
enum class Permissions : unsigned { none = 0, files = 1, process = 2, native = 4, all = 7 };

constexpr Permissions operator|(Permissions left, Permissions right) {
    return static_cast<Permissions>(static_cast<unsigned>(left) | static_cast<unsigned>(right));
}

// One instance of Suny. It and its values are used by one thread at a time.
class Runtime {
public:
    Runtime() : state_(new detail::State) { state_->instance = c::SunyNew(); }
    Runtime(Runtime &&) noexcept = default;
    Runtime &operator=(Runtime other) noexcept {
        std::swap(state_, other.state_);
        return *this;
    }
    ~Runtime() {
        if (detail::State *state = state_.get()) {
            c::SunyFree(state->instance);
            state->instance = nullptr;
            // A bound function may have a Value, which has the state.
            state->kept.clear();
        }
    }

    // Runs source text, which reports call `name`. Globals stay from run to run.
    void eval(const std::string &source, const std::string &name = "<string>") {
        state_->check(c::SunyEval(state_->alive(), detail::c_text(source), name.c_str()));
    }
    void eval_file(const std::string &path) { state_->check(c::SunyEvalFile(state_->alive(), detail::c_text(path))); }
    Value eval_expression(const std::string &source, const std::string &name = "<string>") {
        state_->check(c::SunyEvalExpression(state_->alive(), detail::c_text(source), name.c_str()));
        return Value(*state_, c::Sframe_true_pop(state_->instance->frame));
    }
    // Reads a module again by its name, or a file that `eval_file` has run.
    void reload(const std::string &name) { state_->check(c::SunyReload(state_->alive(), detail::c_text(name))); }
    // Lets `suny --dap` attach at a local socket. With `wait`, the next script starts only once a debugger has attached.
    void debug(const std::string &path, bool wait = false) {
        state_->check(c::SunyDebug(state_->alive(), detail::c_text(path), wait));
    }

    // A global or a built-in; null if it is unset.
    Value operator[](const std::string &name) const {
        return Value(*state_, c::SunyGetGlobal(state_->tidied(), detail::c_text(name)));
    }
    template <class T> void set(const std::string &name, T &&value) {
        c::Instance *instance = state_->tidied();
        const char *text = detail::c_text(name);
        state_->check(c::SunySetGlobal(instance, text, detail::to_object(*state_, std::forward<T>(value))));
    }
    // A C++ value as a script's.
    template <class T> Value value(T &&own) {
        state_->tidied();
        return Value(*state_, detail::pinned(*state_, detail::to_object(*state_, std::forward<T>(own))));
    }

    // Makes a function a global, which modules see too. A copy of it stays until the Runtime goes.
    template <class F> Runtime &def(const std::string &name, F function) {
        auto *own = detail::keep_function<detail::FreeFunction<F>>(*state_, name, std::move(function));
        state_->check(c::SunyRegister(state_->alive(), detail::c_text(name), own->native, own));
        return *this;
    }
    // Binds a class, or goes on with one that has been bound.
    template <class T> Type<T> type(const std::string &name) {
        return Type<T>(*state_, detail::bind_type<T>(*state_, name));
    }
    // Makes a module, or goes on with one that has been made. `import` finds it first, and needs no permission for it.
    Module module(const std::string &name) {
        return Module(*state_, state_->check(c::SunyDefineModule(state_->alive(), detail::c_text(name))));
    }
    // Says that an object which scripts were lent is about to go. Their use of it, or of a member, is then an error.
    template <class T> void invalidate(const T *object) { detail::invalidate_range(*state_, object, object + 1); }

    // A task for a call. Nothing runs yet.
    template <class... Arguments> Task task(const Value &callee, Arguments &&...arguments) {
        c::Instance *instance = state_->tidied();
        c::Object *function = callee.object(*state_);
        Value::push_all(*state_, std::forward<Arguments>(arguments)...);
        return Task(
            Value(*state_, state_->check(c::SunyNewTask(instance, function, static_cast<int>(sizeof...(Arguments))))));
    }

    // 0 is no limit, and for the depth the default.
    void set_memory_limit(std::size_t bytes) { c::SunySetMemoryLimit(state_->alive(), bytes); }
    void set_step_limit(std::uint64_t steps) { c::SunySetStepLimit(state_->alive(), steps); }
    void set_depth_limit(int calls) { c::SunySetDepthLimit(state_->alive(), calls); }
    void set_permissions(Permissions allowed) {
        c::SunySetPermissions(state_->alive(), static_cast<unsigned>(allowed));
    }
    std::size_t memory_used() const { return c::SunyMemoryUsed(state_->alive()); }
    // Ends the current run. It may be called from any thread or a signal handler.
    void interrupt() const { c::SunyInterrupt(state_->alive()); }
    void set_jit(bool is_on) { c::SunySetJit(state_->alive(), is_on); }

    // The last two give the number of objects freed.
    void set_collector(bool is_on) { c::SunySetCollector(state_->alive(), is_on); }
    std::size_t collect_step(std::uint64_t steps) { return c::SunyCollectStep(state_->alive(), steps); }
    std::size_t collect_cycles() { return c::SunyCollectCycles(state_->alive()); }

    // Takes what scripts print. An exception that leaves it is dropped.
    void set_output(std::function<void(std::string_view)> output) {
        auto *own = keep(std::move(output));
        auto write = [](void *context, const char *text, std::size_t size) {
            static_cast<decltype(own)>(context)->call({text, size});
        };
        c::SunySetOutput(state_->alive(), write, own);
    }
    // Supplies the source of modules by name, whatever the permissions. An exception counts as having none.
    void set_module_loader(std::function<std::optional<std::string>(std::string_view)> loader) {
        auto *own =
            keep([loader = std::move(loader), source = std::optional<std::string>()](std::string_view name) mutable {
                return (source = loader(name)) ? detail::c_text(*source) : nullptr;
            });
        auto load = [](void *context, const char *name) { return static_cast<decltype(own)>(context)->call(name); };
        c::SunySetModuleLoader(state_->alive(), load, own);
    }

    // The `struct Suny *`, for the functions of Suny.h. Do not free or reset it.
    void *c_instance() const { return state_->alive(); }

private:
    // A callback that has no script to fail.
    template <class F> struct Callback : detail::Kept {
        F function;

        explicit Callback(F own) : function(std::move(own)) {}

        std::invoke_result_t<F &, std::string_view> call(std::string_view text) {
            try {
                return function(text);
            } catch (...) {
                if (!std::current_exception()) throw;
                return std::invoke_result_t<F &, std::string_view>();
            }
        }
    };

    template <class F> Callback<F> *keep(F function) {
        return state_->keep(std::make_unique<Callback<F>>(std::move(function)));
    }

    detail::SharedState state_;
};

} // namespace suny

#endif
