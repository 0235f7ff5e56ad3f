# The client xqpm_load. The Makefile includes this after PGXS, whose own PROGRAM
# cannot stand beside a library. The splitter is compiled once more for it.
LOAD_SPLITTER = $(filter-out %/sql.c,$(call sources,src/split/*.c))
LOAD_SPLITTER_OBJS = $(patsubst src/split/%.c,src/load/split_%.o,$(LOAD_SPLITTER))
LOAD_OBJS = $(patsubst %.c,%.o,$(call sources,src/load/*.c)) $(LOAD_SPLITTER_OBJS)

# libpq may be newer than the server, so its folder comes after the server's.
$(LOAD_OBJS): override CPPFLAGS += -DFRONTEND -I$(includedir) $(shell pkg-config --cflags libarchive zlib)

src/load/options.o: override CPPFLAGS += -DXQPM_VERSION='"$(EXTVERSION)"'
src/load/options.o: xqpm.control

$(LOAD_SPLITTER_OBJS): src/load/split_%.o: src/split/%.c
	$(COMPILE.c) -o $@ $<

xqpm_load$(X): $(LOAD_OBJS)
	$(CC) $(CFLAGS) -o $@ $^ $(LDFLAGS) $(LDFLAGS_EX) -L$(pkglibdir) -L$(libdir) \
		-lpgcommon -lpgport -lpq $(shell xml2-config --libs) \
		$(shell pkg-config --libs libarchive zlib) $(filter -lintl -lm,$(LIBS))

all: xqpm_load$(X)
install: install-load
uninstall: uninstall-load
clean: clean-load
.PHONY: install-load uninstall-load clean-load

# Debian keeps a server's programs off the PATH, so an install for its servers also makes a link.
# A package leaves that to its own scripts.
ifeq ($(DESTDIR)$(filter-out /usr/lib/postgresql/%,$(bindir)),)
LINK_PREFIX ?= /usr/local
endif
LOAD_MANUAL = $(mandir)/man1/xqpm_load.1

install-load: xqpm_load$(X)
	$(MKDIR_P) '$(DESTDIR)$(bindir)' '$(DESTDIR)$(mandir)/man1'
	$(INSTALL_PROGRAM) $< '$(DESTDIR)$(bindir)'
	$(INSTALL_DATA) $(srcdir)/docs/xqpm_load.1 '$(DESTDIR)$(LOAD_MANUAL)'
ifneq ($(LINK_PREFIX),)
	$(MKDIR_P) '$(DESTDIR)$(LINK_PREFIX)/bin' '$(DESTDIR)$(LINK_PREFIX)/share/man/man1'
	ln -sf '$(bindir)/xqpm_load' '$(DESTDIR)$(LINK_PREFIX)/bin'
	ln -sf '$(LOAD_MANUAL)' '$(DESTDIR)$(LINK_PREFIX)/share/man/man1'
endif

uninstall-load:
	rm -f '$(DESTDIR)$(bindir)/xqpm_load$(X)' '$(DESTDIR)$(LOAD_MANUAL)'
ifneq ($(LINK_PREFIX),)
	[ "$$(readlink '$(DESTDIR)$(LINK_PREFIX)/bin/xqpm_load')" != '$(bindir)/xqpm_load' ] || \
		rm -f '$(DESTDIR)$(LINK_PREFIX)/bin/xqpm_load' '$(DESTDIR)$(LINK_PREFIX)/share/man/man1/xqpm_load.1'
endif

installcheck: export PATH := $(DESTDIR)$(bindir):$(PATH)

clean-load:
	rm -f xqpm_load$(X) $(LOAD_OBJS) $(LOAD_OBJS:.o=.d)

-include $(LOAD_OBJS:.o=.d)
