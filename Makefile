# Cargo builds Suny. This file builds what needs a C compiler, and tests, measures and installs it all.

PREFIX ?= /usr/local
# The libraries' folder inside PREFIX.
LIB ?= lib
CARGO ?= cargo
CFLAGS ?= -O2 -g
CXXFLAGS ?= -O2 -g
# 0 leaves out the native tier, and with it Cranelift.
JIT ?= 1
# A command to put before each C test and example.
RUNNER ?=

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
MAJOR := $(firstword $(subst ., ,$(VERSION)))
CARGO_FOLDER := $(or $(CARGO_TARGET_DIR),target)
# cross/run sets this, and the compilers, to build for another system.
TRIPLE := $(if $(CARGO_BUILD_TARGET),/$(CARGO_BUILD_TARGET))
TARGET := $(CARGO_FOLDER)$(TRIPLE)
RELEASE := $(TARGET)/release
BUILT := $(RELEASE)/libSuny.a
STATIC_LIBRARY := $(TARGET)/libSuny.a
SOURCES := $(shell find src -type f) Cargo.toml Cargo.lock build.rs packaging/exports.list docs/library.md
PUBLIC_HEADERS := $(wildcard include/Suny/Suny.h* include/Suny/hpp/*)

include packaging/platform.mk

# Without a C++ compiler, the C++ test and example are left out.
HAS_CXX := $(shell command -v $(firstword $(CXX)))

C_BUILD = $(CC) -std=gnu99 -Wall -Wextra -Iinclude $(CPPFLAGS) $(CFLAGS) $(LDFLAGS)
CXX_DIALECT := c++11
CXX_BUILD = $(CXX) -std=$(CXX_DIALECT) -Wall -Wextra -Iinclude $(CPPFLAGS) $(CXXFLAGS) $(LDFLAGS)
LINK_SHARED = -L$(RELEASE) -lSuny $(RUN_PATH) -lm
LINK_STATIC = $(STATIC_LIBRARY) $(call export_flags,packaging) $(SYSTEM_LIBS)
VALGRIND := valgrind --quiet --error-exitcode=97 --leak-check=full --fair-sched=yes --child-silent-after-fork=yes \
	--show-leak-kinds=definite,indirect --errors-for-leak-kinds=definite,indirect

COMMAND := $(RELEASE)/suny$(EXE)
WITHOUT_JIT := --no-default-features --features cli,csv,debugger,header,re,serde,time
FEATURES := $(if $(filter 0,$(JIT)),$(WITHOUT_JIT))
# Its name changes with the features, so that Cargo runs again when they do.
FEATURES_STAMP := $(RELEASE)/with-jit-$(JIT)

.PHONY: all test test-rust test-eager test-eager-rust test-eager-c test-slow-paths test-windows test-arm64
.PHONY: test-editors test-valgrind test-valgrind-rust test-valgrind-c
.PHONY: slow-paths header fuzz install uninstall dist clean
.DELETE_ON_ERROR:

all: $(TARGET)/$(VERSIONED_LIBRARY) $(STATIC_LIBRARY) $(COMMAND)

# Cargo runs only if a source has changed, so `sudo make install` after `make` does not need it.
$(BUILT): $(SOURCES) $(FEATURES_STAMP)
	$(CARGO) build --release --lib $(FEATURES)
	@touch $@

$(COMMAND): $(BUILT)
	$(CARGO) build --release $(FEATURES)
	@touch $@

$(FEATURES_STAMP):
	@mkdir -p $(RELEASE) && rm -f $(RELEASE)/with-jit-* && touch $@

# Cargo's own shared library has no version in its name, so that a host can link it where it lies.
$(TARGET)/$(VERSIONED_LIBRARY): $(BUILT)
	$(make_versioned_library)

$(STATIC_LIBRARY): $(BUILT) packaging/static-library
	CC='$(CC)' AR='$(AR)' packaging/static-library $< $@

include examples-c/examples.mk capi-tests/tests.mk benches/benches.mk

# Cargo builds the library in one way for its tests and in another for `all`, into the same files. So its tests come together.
test: test-rust $(if $(FEATURES),,test-eager-rust) test-c test-c-cases test-examples $(if $(FEATURES),,test-eager-c)
	$(if $(HAS_CXX),,@echo "$(CXX) was not found, so nothing was tested from C++")

# The two profiles dispatch instructions in different ways.
test-rust:
	$(CARGO) test $(FEATURES)
	$(CARGO) test $(FEATURES) --release --test suite
	$(CARGO) run $(FEATURES) --quiet --example shop | diff examples/shop.out -
	$(if $(filter windows,$(SYSTEM)),@echo "skipped tests/suite/terminal.rs: it needs a pseudo-terminal")

# The scripts, the C tests and the examples again, with all that runs twice compiled to machine code. The generated
# programs are fewer, as each is compiled too.
test-eager: test-eager-rust test-eager-c

test-eager-rust:
	SUNY_JIT=eager SUNY_SEEDS=60 $(CARGO) test --release --test suite -- --skip tiers:: --skip any_step_limit

test-eager-c:
	SUNY_JIT=eager $(MAKE) test-c test-c-cases test-examples

# A debug build without the fast paths, caches and machine code runs the suite and the C cases,
# and is compared with the usual one. The case that it skips counts on a fast path, which extends a list in place.
SLOW_PATHS := $(CARGO_FOLDER)/slow-paths
WITH_SLOW_PATHS = RUSTFLAGS='--cfg suny_slow_paths' CARGO_TARGET_DIR=$(SLOW_PATHS)
test-slow-paths: $(COMMAND) slow-paths
	SUNY_WITH_FAST_PATHS=$(abspath $(RELEASE)/suny) $(WITH_SLOW_PATHS) $(CARGO) test $(WITHOUT_JIT) --test suite
	SKIP=steps_of_adding_to_a_list $(RUN_CASES) include $(SLOW_PATHS)/debug $(CASES)

# With the suite, so that one build of the library serves both.
slow-paths:
	$(WITH_SLOW_PATHS) $(CARGO) build $(WITHOUT_JIT) --lib --bins --test suite

# In turn, also under -j: the two build into the same files.
test-valgrind: test-valgrind-rust
	$(MAKE) test-valgrind-c

test-valgrind-rust:
	$(CARGO) test $(FEATURES) --release --test suite --config 'target."cfg(all())".runner="$(VALGRIND)"' -- scripts:: manual::

test-valgrind-c:
	UNDER_VALGRIND=1 $(MAKE) test-c test-c-cases test-examples RUNNER="$(VALGRIND)"

test-editors: $(COMMAND) $(EXAMPLES)/meadow$(EXE)
	editors/check $^

test-windows:
	cross/run windows $(MAKE) test test-zip

test-arm64:
	cross/run arm64 $(MAKE) test

header:
	SUNY_UPDATE_HEADER=1 $(CARGO) test --test suite header::

FUZZ_SECONDS ?= 600
fuzz: $(COMMAND)
	tests/fuzz/run $(RELEASE)/suny $(FUZZ_SECONDS)

export PREFIX DESTDIR LIB VERSION TARGET VERSIONED_LIBRARY LIBRARY_LINKS SYSTEM_LIBS
export PKG_CONFIG_EXPORT_FLAGS = $(call export_flags,$${libdir}/suny)

install: all
	packaging/install install

uninstall:
	packaging/install uninstall

DIST := suny-$(VERSION)-$(SYSTEM)-$(PROCESSOR)
dist: all
	rm -rf $(TARGET)/dist/$(DIST)*
	DESTDIR= PREFIX=$(TARGET)/dist/$(DIST) packaging/install relocatable
	cd $(TARGET)/dist && $(call make_archive,$(DIST))

clean:
	$(CARGO) clean
