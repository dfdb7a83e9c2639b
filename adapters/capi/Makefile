# Builds libbonsai, shared and static, and installs it:
#
#     make -C adapters/capi install PREFIX=$HOME/.local

PREFIX ?= /usr/local
BUILD ?= ../../build/capi
GO ?= go
SYSTEM ?= $(shell uname)
# What bonsai.pc gives as the prefix.
PC_PREFIX ?= $(PREFIX)

VERSION := $(shell sed -n 's/^const Number = "\(.*\)"/\1/p' ../../internal/version/version.go)
# Nothing is ever taken out of bonsai.h, so this number stays.
ABI := 0
LIB := $(DESTDIR)$(PREFIX)/lib
INCLUDE := $(DESTDIR)$(PREFIX)/include

ifeq ($(SYSTEM),Darwin)
SHARED := libbonsai.$(ABI).dylib
LINK := libbonsai.dylib
SHARED_FLAGS := -Wl,-install_name,@rpath/$(SHARED)
STATIC_LIBS := -lpthread -lresolv -framework CoreFoundation -framework Security
else
SHARED := libbonsai.so.$(ABI)
LINK := libbonsai.so
SHARED_FLAGS := -Wl,-soname,$(SHARED),--version-script=$(CURDIR)/exports.map
STATIC_LIBS := -lpthread -lresolv -ldl -lm
endif

# Go knows what is out of date, so both targets always run.
.PHONY: all install
all:
	CGO_ENABLED=1 $(GO) build -buildmode=c-shared -ldflags="-w -extldflags '$(SHARED_FLAGS)'" -o "$(BUILD)/$(SHARED)" .
	CGO_ENABLED=1 $(GO) build -buildmode=c-archive -ldflags=-w -o "$(BUILD)/libbonsai.a" .

install: all
	install -d "$(LIB)/pkgconfig" "$(INCLUDE)"
	install -m 755 "$(BUILD)/$(SHARED)" "$(LIB)"
	ln -sf $(SHARED) "$(LIB)/$(LINK)"
	install -m 644 "$(BUILD)/libbonsai.a" "$(LIB)"
	install -m 644 include/bonsai.h include/bonsai.f90 "$(INCLUDE)"
	{ printf 'prefix=%s\n' '$(PC_PREFIX)'; \
	  sed -e 's/@VERSION@/$(VERSION)/' -e 's/@STATIC_LIBS@/$(STATIC_LIBS)/' bonsai.pc.in; } > "$(BUILD)/bonsai.pc"
	install -m 644 "$(BUILD)/bonsai.pc" "$(LIB)/pkgconfig"
