// Part of Suny.hpp: a script's value in the host's hands, and a task.
#ifndef SUNY_HPP_VALUE
#define SUNY_HPP_VALUE

#include "objects.hpp"

namespace suny {

// Owns a reference to a script's value, and can be kept and copied. Once its Runtime has gone, any use of it throws.
class Value {
public:
    // Null, of no Runtime.
    Value() noexcept = default;

    Value(const Value &other) noexcept
        : state_(other.state_), object_(other.object_), kind_(other.kind_), number_(other.number_) {
        if (object_) ++object_->references;
    }
    Value(Value &&other) noexcept { swap(other); }
    // Only a variable can be assigned, since `vm["x"] = y` would change nothing. Use `set`.
    Value &operator=(Value other) & noexcept {
        swap(other);
        return *this;
    }
    ~Value() {
        if (object_) release();
    }

    // "null", "number", "list" and so on.
    const char *type_name() const { return detail::kind_name(kind()); }
    bool is_null() const { return kind() == c::null; }

    // It as a C++ value. A view of a string lasts as long as this does, and so does a pointer to a bound type.
    template <class T> T as() const {
        if constexpr (detail::is_optional<T>) {
            if (is_null()) return std::nullopt;
        }
        detail::State &state = *state_;
        if (object_) state.tidied();
        c::Object scalar{0, kind(), &number_};
        return detail::from_object<T>(state, object_ ? object_ : &scalar);
    }

    template <class... Arguments> Value operator()(Arguments &&...arguments) const {
        detail::State &state = *state_;
        c::Instance *instance = state.tidied();
        push_all(state, std::forward<Arguments>(arguments)...);
        state.check(c::SunyCall(instance, object(state), static_cast<int>(sizeof...(Arguments))));
        return Value(state, c::Sframe_true_pop(instance->frame));
    }

    // `value[key]`, and `value[key] = item`
    template <class Key> Value operator[](Key &&key) const {
        detail::State &state = *state_;
        c::Instance *instance = state.tidied();
        return Value(state, state.check(c::SunyGetItem(instance, object(state),
                                                       detail::to_object(state, std::forward<Key>(key)))));
    }
    template <class Key, class Item> void set(Key &&key, Item &&item) const {
        detail::State &state = *state_;
        c::Instance *instance = state.tidied();
        c::Object *own_key = detail::pinned(state, detail::to_object(state, std::forward<Key>(key)));
        state.check(
            c::SunySetItem(instance, object(state), own_key, detail::to_object(state, std::forward<Item>(item))));
    }

    // `value.name`, and `value.name = item`. A method comes bound, so `hero.attribute("jump")(2)` calls it.
    Value attribute(const std::string &name) const {
        detail::State &state = *state_;
        c::Instance *instance = state.tidied();
        return Value(state, state.check(c::SunyGetAttribute(instance, object(state), detail::c_text(name))));
    }
    template <class Item> void set_attribute(const std::string &name, Item &&item) const {
        detail::State &state = *state_;
        c::Instance *instance = state.tidied();
        const char *text = detail::c_text(name);
        state.check(
            c::SunySetAttribute(instance, object(state), text, detail::to_object(state, std::forward<Item>(item))));
    }

    // The keys and values of a map in its order, or the indexes and items of a list or a tuple.
    std::vector<std::pair<Value, Value>> entries() const {
        detail::State &state = *state_;
        state.tidied();
        std::vector<std::pair<Value, Value>> all;
        detail::for_each_entry(state, object(state), [&](c::Object *key, c::Object *item) {
            all.emplace_back(Value(state, key), Value(state, item));
        });
        return all;
    }

    // What an object of a bound type keeps alive. Unlike a Value in one of its members, the cycle collector sees it.
    template <class Item> void hold(int index, Item &&item) const {
        detail::State &state = *state_;
        c::Instance *instance = state.tidied();
        state.check(c::SunySetHeld(instance, object(state), index, detail::to_object(state, std::forward<Item>(item))));
    }
    // Null if there is none.
    Value held(int index) const {
        detail::State &state = *state_;
        c::Instance *instance = state.tidied();
        if (kind_ != c::userdata)
            throw Error(std::string("only a userdata holds values, and this is a ") + type_name() + " value");
        return Value(state, c::SunyGetHeld(instance, object_, index));
    }

private:
    friend class Runtime;
    friend class Task;
    friend struct detail::Convert<Value>;

    // Numbers, bools and null are copied, so that a call's result costs no object.
    Value(detail::State &state, c::Object *object) noexcept : state_(&state), kind_(object ? object->kind : c::null) {
        if (kind_ == c::number) {
            number_ = *object->number;
        } else if (kind_ != c::null && kind_ != c::truth && kind_ != c::falsehood) {
            object_ = object;
            ++object_->references;
        }
    }

    void swap(Value &other) noexcept {
        std::swap(state_, other.state_);
        std::swap(object_, other.object_);
        std::swap(kind_, other.kind_);
        std::swap(number_, other.number_);
    }

    void release() noexcept {
        --object_->references;
        if (c::Instance *instance = state_.get()->instance) {
            c::MOVETOGC(object_, instance->pool);
        } else if (object_->references < 1) {
            c::Sobj_free(object_);
        }
    }

    c::Kind kind() const {
        if (state_.get()) state_->alive();
        return kind_;
    }

    // An object for it, which lasts until the next run or call of `state`.
    c::Object *object(detail::State &state) const {
        if (kind() == c::number) return detail::pinned(state, c::Sobj_make_number(number_));
        if (object_) return object_;
        return detail::pinned(state, kind_ == c::null ? c::Sobj_make_null() : c::Sobj_make_bool(kind_ == c::truth));
    }

    template <class Argument> static void push(detail::State &state, Argument &&argument) {
        using Plain = detail::Plain<Argument>;
        if constexpr (std::is_arithmetic_v<Plain> && !std::is_same_v<Plain, bool>) {
            c::Sframe_push_number(state.instance->frame, detail::Convert<Plain>::to_number(argument));
        } else {
            c::Sframe_push(state.instance->frame, detail::to_object(state, std::forward<Argument>(argument)));
        }
    }

    template <class... Arguments> static void push_all(detail::State &state, Arguments &&...arguments) {
        c::Frame *frame = state.instance->frame;
        int before = frame->count;
        try {
            (push(state, std::forward<Arguments>(arguments)), ...);
        } catch (...) {
            while (frame->count > before) c::Sframe_true_pop(frame);
            throw;
        }
    }

    detail::SharedState state_;
    c::Object *object_ = nullptr;
    c::Kind kind_ = c::null;
    double number_ = 0;
};

// The most steps that a resume may take. 0 is no budget.
struct Budget {
    std::uint64_t steps = 0;
};

// How a resume has ended, with what the task has returned or suspended with.
struct Step {
    enum Kind { done, suspended, paused };

    Kind kind;
    Value value;
};

// A call that can wait at any depth. An error that it does not catch is thrown by the resume.
class Task {
public:
    // A task that a script has made.
    explicit Task(Value task) : task_(std::move(task)) {
        if (task_.kind() != c::task) throw detail::Mismatch("a task", std::string("a ") + task_.type_name() + " value");
    }

    Step resume(Budget budget = {}) const {
        detail::State &state = *task_.state_;
        return step(state, c::SunyResume(state.alive(), task_.object_, nullptr, budget.steps));
    }
    // The value is the result of the call in which the task waits. A new or a paused task ignores it.
    template <class T, class = std::enable_if_t<!std::is_same_v<std::decay_t<T>, Budget>>>
    Step resume(T &&value, Budget budget = {}) const {
        detail::State &state = *task_.state_;
        c::Instance *instance = state.tidied();
        return step(state, c::SunyResume(instance, task_.object_, detail::to_object(state, std::forward<T>(value)),
                                         budget.steps));
    }
    // Raises an Error where the task stands.
    Step resume_with_error(const std::string &message, Budget budget = {}) const {
        detail::State &state = *task_.state_;
        return step(state, c::SunyResumeWithError(state.alive(), task_.object_, message.c_str(), budget.steps));
    }

    // Ends it, after running its pending `finally` blocks and deferred calls.
    void close() const { task_.attribute("close")(); }
    // "new", "running", "suspended", "done" or "failed".
    std::string status() const { return task_.attribute("status").as<std::string>(); }
    const Value &value() const noexcept { return task_; }

private:
    static Step step(detail::State &state, int status) {
        if (status == c::paused) return {Step::paused, Value(state, nullptr)};
        if (status != c::suspended) state.check(status);
        return {status == c::ok ? Step::done : Step::suspended,
                Value(state, c::Sframe_true_pop(state.instance->frame))};
    }

    Value task_;
};

namespace detail {

template <> struct Convert<Value> {
    static Value from(State &state, c::Object *object) { return Value(state, object); }
    static c::Object *to(State &state, const Value &value) { return value.object(state); }
};

template <> struct Convert<Task> {
    static Task from(State &state, c::Object *object) { return Task(Convert<Value>::from(state, object)); }
    static c::Object *to(State &state, const Task &task) { return Convert<Value>::to(state, task.value()); }
};

} // namespace detail
} // namespace suny

#endif
