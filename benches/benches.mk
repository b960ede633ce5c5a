# The figures of docs/performance.md. Needs Lua 5.4 with its headers, LuaJIT, Python 3 and pkg-config.

BENCHES := $(TARGET)/benches
PEERS ?= lua5.4 luajit $(BENCHES)/interpreter
LUA_FLAGS ?= $(shell pkg-config --cflags --libs lua5.4)
RUNS ?= 5
SETS ?= classic programs applications idioms everyday

.PHONY: bench bench-scripts bench-modules bench-embedding bench-pauses bench-collector bench-growth bench-tools bench-guards bench-size

bench:
	$(MAKE) -j1 bench-scripts bench-modules bench-embedding bench-pauses bench-collector bench-growth bench-tools bench-guards bench-size

bench-scripts: $(BENCHES)/compare $(BENCHES)/interpreter $(COMMAND)
	for set in $(SETS); do $< $(RUNS) benches/scripts/$$set $(RELEASE)/suny $(PEERS) || exit; done

bench-modules: $(COMMAND) | $(BENCHES)
	$(RELEASE)/suny benches/modules.suny $(BENCHES)

bench-embedding: $(addprefix $(BENCHES)/,embedding hosting bindings)
	for bench in $^; do $$bench || exit; done

bench-pauses: $(BENCHES)/pauses
	$< examples-c/game.suny benches/scripts/applications/*.suny

bench-collector: $(BENCHES)/collector
	$<

bench-growth:
	$(CARGO) bench --bench growth

bench-tools: $(BENCHES)/compare $(BENCHES)/profiled $(COMMAND)
	for set in classic applications; do $< $(RUNS) benches/scripts/$$set $(BENCHES)/profiled $(RELEASE)/suny || exit; done
	$(CARGO) bench --bench diagnostics

# Beside a build without the guards on calls, loops and small objects.
bench-guards: $(BENCHES)/compare $(COMMAND)
	RUSTFLAGS='--cfg suny_unguarded' $(CARGO) build --release --target-dir $(TARGET)/unguarded
	SUNY_JIT=off $< $(RUNS) benches/scripts/classic $(RELEASE)/suny $(TARGET)/unguarded/release/suny

# Cargo applies link-time optimisation to the library only if it builds no other kind of it.
BUILD_ALONE = $(CARGO) rustc --release --lib --crate-type cdylib --target-dir $(TARGET)/alone
bench-size: $(BUILT) | $(BENCHES)
	$(STRIP) -o $(BENCHES)/usual.$(SO) $(RELEASE)/libSuny.$(SO)
	$(BUILD_ALONE) && $(STRIP) -o $(BENCHES)/alone.$(SO) $(TARGET)/alone/release/libSuny.$(SO)
	$(BUILD_ALONE) --no-default-features && $(STRIP) -o $(BENCHES)/least.$(SO) $(TARGET)/alone/release/libSuny.$(SO)
	wc -c $(patsubst %,$(BENCHES)/%.$(SO),usual alone least)

$(BENCHES)/interpreter: | $(BENCHES)
	printf '#!/bin/sh\nSUNY_JIT=off exec "$${0%%/*}/../release/suny" "$$@"\n' > $@ && chmod +x $@

$(BENCHES)/profiled: | $(BENCHES)
	printf '#!/bin/sh\nexec "$${0%%/*}/../release/suny" --profile "$$@" 2> /dev/null\n' > $@ && chmod +x $@

$(BENCHES)/compare: benches/compare.c | $(BENCHES)
	$(C_BUILD) $< -lm -o $@

$(BENCHES)/%: benches/%.c benches/timing.h $(BUILT) | $(BENCHES)
	$(C_BUILD) $< $(LUA_FLAGS) $(LINK_SHARED) -o $@

$(BENCHES)/bindings: CXX_DIALECT := c++17
$(BENCHES)/bindings: benches/bindings.cpp benches/timing.h $(PUBLIC_HEADERS) $(BUILT) | $(BENCHES)
	$(CXX_BUILD) $< $(LINK_SHARED) -o $@

$(BENCHES):
	mkdir -p $@
