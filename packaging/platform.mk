# What differs between the linkers. `export_flags` makes a static host export the interface to extensions;
# its argument is the folder of exports.list.

ifeq ($(shell uname -s),Darwin)

SO := dylib
STRIP := strip -x
ORIGIN := @loader_path
SYSTEM_LIBS := -liconv -lm
EXTENSION_FLAGS := -dynamiclib -undefined dynamic_lookup
export_flags = -Wl,-export_dynamic
VERSIONED_LIBRARY := libSuny.$(MAJOR).dylib
LIBRARY_LINKS := libSuny.dylib

define make_versioned_library
cp $(RELEASE)/libSuny.dylib $@
install_name_tool -id @rpath/$(VERSIONED_LIBRARY) $@
endef

else

SO := so
STRIP := strip
ORIGIN := $$ORIGIN
SYSTEM_LIBS := -lpthread -ldl -lm
EXTENSION_FLAGS := -shared -fPIC
export_flags = -Wl,--dynamic-list=$(1)/exports.list
VERSIONED_LIBRARY := libSuny.so.$(VERSION)
LIBRARY_LINKS := libSuny.so.$(MAJOR) libSuny.so

define make_versioned_library
sed -e 's/^{/{ global:/' -e 's/^};/local: *; };/' packaging/exports.list > $@.map
$(CC) $(LDFLAGS) -shared -o $@ -Wl,-soname,libSuny.so.$(MAJOR),--version-script=$@.map \
	-Wl,--gc-sections,--strip-debug,-Bsymbolic-functions,-z,relro,-z,now \
	-Wl,--undefined=SunyNew $(BUILT) $(SYSTEM_LIBS)
endef

endif
