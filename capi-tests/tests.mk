# Builds each test against the shared and the static library, and runs it beside the test extensions.

C_TESTS := $(TARGET)/capi-tests
FAMILY := $(if $(filter windows,$(SYSTEM)),windows,unix)
TEST_SOURCES := $(wildcard capi-tests/*.c capi-tests/$(FAMILY)/*.c $(if $(HAS_CXX),capi-tests/*.cpp))
SKIPPED_SOURCES := $(filter-out $(TEST_SOURCES),$(wildcard capi-tests/unix/*.c capi-tests/windows/*.c))
TEST_HEADERS := $(wildcard capi-tests/*.h) $(PUBLIC_HEADERS)
TEST_NAMES := $(filter-out dlopen_host,$(basename $(notdir $(TEST_SOURCES))))
TEST_OBJECTS := $(TEST_NAMES:%=$(C_TESTS)/%.o)
TEST_PROGRAMS := $(TEST_NAMES:%=%-shared$(EXE)) $(TEST_NAMES:%=%-static$(EXE))
TEST_EXTENSIONS := $(patsubst capi-tests/extensions/%.c,%.$(SO),$(wildcard capi-tests/extensions/*.c))
STRICT := -Wall -Wextra -Wpedantic -Werror -fsyntax-only
HEADER_ALONE := $(STRICT) include/Suny/Suny.h

CASES := $(addprefix capi-tests/cases/,csuny spec embed field hosts)
WITH_TOOLS = CC='$(CC)' CXX='$(if $(HAS_CXX),$(CXX))' RUNNER='$(RUNNER)'
RUN_CASES = $(WITH_TOOLS) capi-tests/run-cases

.PHONY: test-c test-c-cases test-zip
.SECONDARY: $(TEST_OBJECTS)

test-c: all $(addprefix $(C_TESTS)/,$(TEST_PROGRAMS) $(TEST_EXTENSIONS) dlopen_host$(EXE)) $(call dll_in,$(C_TESTS))
	@cd $(C_TESTS) && for test in $(TEST_PROGRAMS); do echo $$test; $(RUNNER) ./$$test || exit; done
	@for source in $(SKIPPED_SOURCES); do echo "skipped $$source: it is for another system"; done
	cd $(C_TESTS) && $(RUNNER) ./dlopen_host$(EXE) ../release/$(SHARED_LIBRARY)
	for dialect in c99 c11 c17; do $(CC) -x c -std=$$dialect $(HEADER_ALONE) || exit; done
	for dialect in $(if $(HAS_CXX),c++11 c++17); do $(CXX) -x c++ -std=$$dialect $(HEADER_ALONE) || exit; done
	$(if $(HAS_CXX),$(CXX) -std=c++17 -Iinclude -Wshadow -Wconversion $(STRICT) capi-tests/syntax/own_names.cpp)
	for header in include/Suny/*.h; do $(CC) -fsyntax-only $$header || exit; done
	capi-tests/check-exports $(TARGET) $(VERSIONED_LIBRARY)

# The second run stands for binaries that were compiled against CSuny's own header.
test-c-cases: all
	$(RUN_CASES) include $(RELEASE) $(CASES)
	$(RUN_CASES) capi-tests/cases/csuny_layout $(RELEASE) capi-tests/cases/csuny
	$(if $(filter windows,$(SYSTEM)),HOST=static $(RUN_CASES) include $(RELEASE) $(CASES))

test-zip: dist
	$(WITH_TOOLS) capi-tests/zip/run $(TARGET)/dist/$(DIST).zip

$(C_TESTS)/%.o: capi-tests/%.c $(TEST_HEADERS) | $(C_TESTS)
	$(C_BUILD) -Werror -c $< -o $@

$(C_TESTS)/%.o: capi-tests/$(FAMILY)/%.c $(TEST_HEADERS) | $(C_TESTS)
	$(C_BUILD) -Werror -c $< -o $@

$(C_TESTS)/%.o: capi-tests/%.cpp $(TEST_HEADERS) | $(C_TESTS)
	$(CXX_BUILD) -Werror -c $< -o $@

$(C_TESTS)/bindings.o: CXX_DIALECT := c++17
$(C_TESTS)/machine_code.o: CPPFLAGS += $(if $(FEATURES),-DWITHOUT_JIT)
$(C_TESTS)/machine_code.o: $(FEATURES_STAMP)

test_linker = $(if $(wildcard capi-tests/$*.cpp),$(CXX_BUILD),$(C_BUILD))

$(C_TESTS)/%-shared$(EXE): $(C_TESTS)/%.o $(BUILT)
	$(test_linker) $< $(LINK_SHARED) -pthread -o $@

$(C_TESTS)/%-static$(EXE): $(C_TESTS)/%.o $(STATIC_LIBRARY)
	$(test_linker) $< $(LINK_STATIC) -pthread -o $@

$(C_TESTS)/%.$(SO): capi-tests/extensions/%.c $(BUILT) include/Suny/Suny.h | $(C_TESTS)
	$(C_BUILD) -Werror $(EXTENSION_FLAGS) $< $(EXTENSION_LIBS) -o $@

$(C_TESTS)/dlopen_host$(EXE): capi-tests/dlopen_host.c $(TEST_HEADERS) | $(C_TESTS)
	$(C_BUILD) -Werror $< $(filter -ldl,$(HOST_LIBS)) -o $@

$(C_TESTS)/Suny.dll: $(BUILT) | $(C_TESTS)
	cp $(RELEASE)/Suny.dll $@

# A DLL cannot be linked with a symbol that nothing defines. This one is as if built for a later version.
$(C_TESTS)/unresolved.dll: capi-tests/extensions/unresolved.c
	mkdir -p $(C_TESTS)/later
	echo 'void nowhere_defined(void) {}' | $(CC) -shared -x c - -o $(C_TESTS)/later/Suny.dll
	$(C_BUILD) -Werror -shared $< $(C_TESTS)/later/Suny.dll -o $@

$(C_TESTS):
	mkdir -p $@
