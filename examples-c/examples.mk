# The examples, built against this checkout. Each one's output is compared with its .out file.

EXAMPLES := $(TARGET)/examples-c

.PHONY: demo test-examples

demo: $(EXAMPLES)/game$(EXE)
	$(RUNNER) $(EXAMPLES)/game$(EXE) examples-c/game.suny

# On Windows a host's lines end in CRLF.
DIFF_OUTPUT := diff $(if $(filter windows,$(SYSTEM)),--strip-trailing-cr)

# $(call example,NAME,COMMAND)
example = $(RUNNER) $(2) > $(EXAMPLES)/$(1).txt && $(DIFF_OUTPUT) examples-c/$(1).out $(EXAMPLES)/$(1).txt

test-examples: $(COMMAND) $(patsubst %,$(EXAMPLES)/%$(EXE),game $(if $(HAS_CXX),meadow sandbox) compiled_in) $(EXAMPLES)/vec2.$(SO)
	$(call example,game,$(EXAMPLES)/game$(EXE) examples-c/game.suny)
	$(if $(HAS_CXX),$(call example,meadow,$(EXAMPLES)/meadow$(EXE) examples-c/meadow.suny 200))
	$(if $(HAS_CXX),examples-c/check-reload $(EXAMPLES)/meadow.suny $(RUNNER) $(EXAMPLES)/meadow$(EXE))
	$(if $(HAS_CXX),$(call example,sandbox,$(EXAMPLES)/sandbox$(EXE)))
	$(call example,vectors,$(EXAMPLES)/compiled_in$(EXE) examples-c/vectors.suny)
	export SUNY_PATH=$(EXAMPLES); $(call example,vectors,$(RELEASE)/suny$(EXE) examples-c/import_vec2.suny)

$(EXAMPLES)/game$(EXE): examples-c/game.c $(BUILT) $(call dll_in,$(EXAMPLES)) | $(EXAMPLES)
	$(C_BUILD) $< $(LINK_SHARED) -o $@

$(EXAMPLES)/meadow$(EXE): CXX_DIALECT := c++17
$(EXAMPLES)/meadow$(EXE) $(EXAMPLES)/sandbox$(EXE): \
$(EXAMPLES)/%$(EXE): examples-c/%.cpp $(PUBLIC_HEADERS) $(BUILT) $(call dll_in,$(EXAMPLES)) | $(EXAMPLES)
	$(CXX_BUILD) $< $(LINK_SHARED) -o $@

$(EXAMPLES)/compiled_in$(EXE): examples-c/compiled_in.c examples-c/vec2.c $(STATIC_LIBRARY) | $(EXAMPLES)
	$(C_BUILD) $(filter %.c,$^) $(LINK_STATIC) -o $@

$(EXAMPLES)/vec2.$(SO): examples-c/vec2.c $(BUILT) | $(EXAMPLES)
	$(C_BUILD) $(EXTENSION_FLAGS) $< $(EXTENSION_LIBS) -o $@

$(EXAMPLES)/Suny.dll: $(BUILT) | $(EXAMPLES)
	cp $(RELEASE)/Suny.dll $@

$(EXAMPLES):
	mkdir -p $@
