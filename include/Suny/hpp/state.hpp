// Part of Suny.hpp: errors, and what a Runtime shares with its values.
#ifndef SUNY_HPP_STATE
#define SUNY_HPP_STATE

#include <atomic>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "c.hpp"

namespace suny {

namespace detail {
struct State;
}

enum class Status { syntax_error = 1, runtime_error, exited, interrupted, limit, internal_error };

// Why a run, a call or a conversion has failed. `what` is the whole report. If it leaves a bound function, the script
// gets the failure as it was: a raised value keeps its class, and a limit still cannot be caught.
class Error : public std::runtime_error {
public:
    explicit Error(const std::string &message) : std::runtime_error(message), message_(message) {}

    Status status() const noexcept { return status_; }
    const std::string &message() const noexcept { return message_; }
    // Where it arose: "" and 0 if not in a script.
    const std::string &file() const noexcept { return file_; }
    int line() const noexcept { return line_; }
    // What the script gave to `exit`.
    int exit_code() const noexcept { return exit_code_; }

private:
    friend struct detail::State;

    std::string message_, file_;
    Status status_ = Status::runtime_error;
    int line_ = 0, exit_code_ = 0;
    // The instance, and which of its failures this is.
    const void *origin_ = nullptr;
    std::uint64_t serial_ = 0;
};

namespace detail {

// Something of the host's that the instance may use until it ends.
struct Kept {
    virtual ~Kept() = default;
};

struct Callable;

struct BoundType {
    std::string name;
    c::Type c_type{};
    std::vector<Callable *> constructors;
};

// The data of each userdata.
struct Box {
    State *state;
    void *pointer;
    // Empty if the host owns the object.
    std::shared_ptr<const void> owner;
    bool is_const;
    c::Object *object = nullptr;
    // Its entry among the borrowed ones.
    std::multimap<const void *, Box *>::iterator place{};
    bool is_borrowed = false;
};

struct State {
    // Null once the Runtime has gone.
    c::Instance *instance = nullptr;
    std::size_t references = 0;
    std::uint64_t failures = 0;
    std::vector<std::unique_ptr<Kept>> kept;
    // By `type_index`.
    std::vector<std::unique_ptr<BoundType>> types;
    std::multimap<const void *, Box *> borrowed;

    c::Instance *alive() const {
        if (!instance) throw Error("the suny::Runtime has been destroyed");
        return instance;
    }

    // What has been read stays in the instance's pool until the next run, which a host that only reads may never make.
    c::Instance *tidied() const {
        if (alive()->pool->count > 256) c::Sgc_collect(instance->pool);
        return instance;
    }

    template <class T> T *keep(std::unique_ptr<T> thing) {
        T *pointer = thing.get();
        kept.push_back(std::move(thing));
        return pointer;
    }

    [[noreturn]] void throw_last_failure() {
        Error error(c::SunyLastError(instance));
        error.message_ = c::SunyErrorMessage(instance);
        error.file_ = c::SunyErrorFile(instance);
        error.status_ = static_cast<Status>(c::SunyErrorStatus(instance));
        error.line_ = c::SunyErrorLine(instance);
        error.exit_code_ = c::SunyExitCode(instance);
        error.origin_ = this;
        error.serial_ = ++failures;
        throw error;
    }

    void check(int status) {
        if (status != c::ok) throw_last_failure();
    }

    c::Object *check(c::Object *object) {
        if (!object) throw_last_failure();
        return object;
    }

    // In a handler: fails the running native with the exception. There were `failures_before` when it began.
    c::Object *fail(c::Frame *frame, std::uint64_t failures_before) const {
        // The C interface's own unwinding is no C++ exception, and has to go on.
        if (!std::current_exception()) throw;
        try {
            throw;
        } catch (const Error &error) {
            bool is_latest = error.origin_ == this && error.serial_ == failures && failures != failures_before;
            return is_latest ? c::SunyFailAgain(frame) : c::SunyFail(frame, error.message().c_str());
        } catch (const std::exception &error) {
            return c::SunyFail(frame, error.what());
        } catch (...) {
            return c::SunyFail(frame, "a C++ exception that is no std::exception");
        }
    }
};

// Counts without atomics, as an instance and its values are used by one thread at a time.
class SharedState {
public:
    SharedState(State *state = nullptr) noexcept : state_(state) {
        if (state_) ++state_->references;
    }
    SharedState(const SharedState &other) noexcept : SharedState(other.state_) {}
    SharedState(SharedState &&other) noexcept : state_(std::exchange(other.state_, nullptr)) {}
    SharedState &operator=(SharedState other) noexcept {
        std::swap(state_, other.state_);
        return *this;
    }
    ~SharedState() {
        if (state_ && --state_->references == 0) release(state_);
    }

    State *get() const noexcept { return state_; }

    State &operator*() const {
        if (!state_) throw Error("this belongs to no suny::Runtime");
        return *state_;
    }
    State *operator->() const { return &**this; }

private:
    // Inlined, it makes GCC warn of uses after a count that never reaches zero there.
#ifdef __GNUC__
    __attribute__((noinline))
#endif
    static void release(State *state) noexcept { delete state; }

    State *state_;
};

inline std::atomic<std::size_t> type_count{0};

template <class T> inline std::size_t type_index() {
    static const std::size_t index = type_count++;
    return index;
}

// C takes no text with a NUL in it, and must not get a part for the whole.
inline const char *c_text(const std::string &text) {
    if (text.find('\0') != std::string::npos) throw Error("a name, a path or a source cannot hold a NUL");
    return text.c_str();
}

} // namespace detail
} // namespace suny

#endif
