# The examples, built against this checkout. Each one's output is compared with its .out file.

EXAMPLES := $(TARGET)/examples-c

.PHONY: demo test-examples

demo: all $(EXAMPLES)/game
	$(RUNNER) $(EXAMPLES)/game examples-c/game.suny

# $(call example,NAME,COMMAND)
example = $(RUNNER) $(2) > $(EXAMPLES)/$(1).txt && diff examples-c/$(1).out $(EXAMPLES)/$(1).txt

test-examples: $(addprefix $(EXAMPLES)/,game $(if $(HAS_CXX),sandbox) compiled_in vec2.$(SO))
	$(call example,game,$(EXAMPLES)/game examples-c/game.suny)
	$(if $(HAS_CXX),$(call example,sandbox,$(EXAMPLES)/sandbox))
	$(call example,vectors,$(EXAMPLES)/compiled_in examples-c/vectors.suny)
	export SUNY_PATH=$(EXAMPLES); $(call example,vectors,$(RELEASE)/suny examples-c/import_vec2.suny)

$(EXAMPLES)/game: examples-c/game.c $(BUILT) | $(EXAMPLES)
	$(C_BUILD) $< $(LINK_SHARED) -o $@

$(EXAMPLES)/sandbox: examples-c/sandbox.cpp $(BUILT) | $(EXAMPLES)
	$(CXX_BUILD) $< $(LINK_SHARED) -o $@

$(EXAMPLES)/compiled_in: examples-c/compiled_in.c examples-c/vec2.c $(STATIC_LIBRARY) | $(EXAMPLES)
	$(C_BUILD) $(filter %.c,$^) $(LINK_STATIC) -o $@

$(EXAMPLES)/vec2.$(SO): examples-c/vec2.c $(BUILT) | $(EXAMPLES)
	$(C_BUILD) $(EXTENSION_FLAGS) $< -o $@

$(EXAMPLES):
	mkdir -p $@
