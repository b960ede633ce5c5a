# What differs between the systems that CC may build for. `export_flags` makes a static host export the interface to
# extensions; its argument is the folder of exports.list.

MACHINE := $(subst -, ,$(shell $(CC) -dumpmachine))
PROCESSOR := $(patsubst arm64,aarch64,$(firstword $(MACHINE)))
SYSTEM := $(if $(filter mingw32 windows,$(MACHINE)),windows,$(if $(filter apple,$(MACHINE)),darwin,linux))

ifeq ($(SYSTEM),windows)

EXE := .exe
SO := dll
STRIP := strip
SHARED_LIBRARY := Suny.dll
SYSTEM_LIBS := -lntdll -luserenv -lws2_32 -ldbghelp
HOST_LIBS := -pthread
EXTENSION_FLAGS := -shared
EXTENSION_LIBS := -L$(RELEASE) -lSuny
VERSIONED_LIBRARY := Suny.dll
make_versioned_library = cp $(RELEASE)/Suny.dll $@
# There is no run path: a program finds the DLL beside itself. The argument is its folder.
dll_in = $(1)/Suny.dll
make_archive = zip -qr $(1).zip $(1)

else ifeq ($(SYSTEM),darwin)

SO := dylib
STRIP := strip -x
SHARED_LIBRARY := libSuny.dylib
RUN_PATH := -Wl,-rpath,@loader_path/../release
SYSTEM_LIBS := -liconv -lm
HOST_LIBS := -pthread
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
SHARED_LIBRARY := libSuny.so
RUN_PATH := -Wl,-rpath,'$$ORIGIN/../release'
SYSTEM_LIBS := -lpthread -ldl -lm
HOST_LIBS := -pthread -ldl -lm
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

make_archive ?= tar -czf $(1).tar.gz $(1)
export SYSTEM PROCESSOR EXE SO EXTENSION_FLAGS HOST_LIBS
