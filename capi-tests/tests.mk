# Builds each test against the shared and the static library, and runs it beside the test extensions.

C_TESTS := $(TARGET)/capi-tests
TEST_SOURCES := $(wildcard capi-tests/*.c $(if $(HAS_CXX),capi-tests/*.cpp))
TEST_NAMES := $(filter-out dlopen_host,$(basename $(notdir $(TEST_SOURCES))))
TEST_OBJECTS := $(TEST_NAMES:%=$(C_TESTS)/%.o)
TEST_PROGRAMS := $(TEST_NAMES:%=%-shared) $(TEST_NAMES:%=%-static)
TEST_EXTENSIONS := $(patsubst capi-tests/extensions/%.c,%.$(SO),$(wildcard capi-tests/extensions/*.c))
HEADER_ALONE := -Wall -Wextra -Wpedantic -Werror -fsyntax-only include/Suny/Suny.h

CASES := $(addprefix capi-tests/cases/,csuny spec embed field)
RUN_CASES = CC='$(CC)' CXX='$(if $(HAS_CXX),$(CXX))' SO=$(SO) EXTENSION_FLAGS='$(EXTENSION_FLAGS)' RUNNER='$(RUNNER)' \
	capi-tests/run-cases

.PHONY: test-c test-c-cases
.SECONDARY: $(TEST_OBJECTS)

test-c: all $(addprefix $(C_TESTS)/,$(TEST_PROGRAMS) $(TEST_EXTENSIONS) dlopen_host)
	@cd $(C_TESTS) && for test in $(TEST_PROGRAMS); do echo $$test; $(RUNNER) ./$$test || exit; done
	cd $(C_TESTS) && $(RUNNER) ./dlopen_host ../release/libSuny.$(SO)
	for dialect in c99 c11 c17; do $(CC) -x c -std=$$dialect $(HEADER_ALONE) || exit; done
	for dialect in $(if $(HAS_CXX),c++11 c++17); do $(CXX) -x c++ -std=$$dialect $(HEADER_ALONE) || exit; done
	for header in include/Suny/*.h; do $(CC) -fsyntax-only $$header || exit; done
	capi-tests/check-exports $(TARGET) $(VERSIONED_LIBRARY)

# The second run stands for binaries that were compiled against CSuny's own header.
test-c-cases: all
	$(RUN_CASES) include $(RELEASE) $(CASES)
	$(RUN_CASES) capi-tests/cases/csuny_layout $(RELEASE) capi-tests/cases/csuny

$(C_TESTS)/%.o: capi-tests/%.c capi-tests/harness.h include/Suny/Suny.h | $(C_TESTS)
	$(C_BUILD) -Werror -c $< -o $@

$(C_TESTS)/%.o: capi-tests/%.cpp capi-tests/harness.h include/Suny/Suny.h | $(C_TESTS)
	$(CXX_BUILD) -Werror -c $< -o $@

test_linker = $(if $(wildcard capi-tests/$*.cpp),$(CXX_BUILD),$(C_BUILD))

$(C_TESTS)/%-shared: $(C_TESTS)/%.o $(BUILT)
	$(test_linker) $< $(LINK_SHARED) -pthread -o $@

$(C_TESTS)/%-static: $(C_TESTS)/%.o $(STATIC_LIBRARY)
	$(test_linker) $< $(LINK_STATIC) -o $@

$(C_TESTS)/%.$(SO): capi-tests/extensions/%.c include/Suny/Suny.h | $(C_TESTS)
	$(C_BUILD) -Werror $(EXTENSION_FLAGS) $< -o $@

$(C_TESTS)/dlopen_host: capi-tests/dlopen_host.c | $(C_TESTS)
	$(C_BUILD) -Werror $< -ldl -o $@

$(C_TESTS):
	mkdir -p $@
