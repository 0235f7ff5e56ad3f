# The client xqpm_load. The Makefile includes this after PGXS, whose own PROGRAM
# cannot stand beside a library. The splitter is compiled once more for it.
LOAD_SPLITTER = $(filter-out %/sql.c,$(call sources,src/split/*.c))
LOAD_SPLITTER_OBJS = $(patsubst src/split/%.c,src/load/split_%.o,$(LOAD_SPLITTER))
LOAD_OBJS = $(patsubst %.c,%.o,$(call sources,src/load/*.c)) $(LOAD_SPLITTER_OBJS)

# libpq may be newer than the server, so its folder comes after the server's.
$(LOAD_OBJS): override CPPFLAGS += -DFRONTEND -I$(includedir)

src/load/options.o: override CPPFLAGS += -DXQPM_VERSION='"$(EXTVERSION)"'
src/load/options.o: xqpm.control

$(LOAD_SPLITTER_OBJS): src/load/split_%.o: src/split/%.c
	$(COMPILE.c) -o $@ $<

xqpm_load$(X): $(LOAD_OBJS)
	$(CC) $(CFLAGS) -o $@ $^ $(LDFLAGS) $(LDFLAGS_EX) -L$(pkglibdir) -L$(libdir) \
		-lpgcommon -lpgport -lpq $(shell xml2-config --libs) $(filter -lintl -lm,$(LIBS))

all: xqpm_load$(X)
install: install-load
uninstall: uninstall-load
clean: clean-load
.PHONY: install-load uninstall-load clean-load

install-load: xqpm_load$(X)
	$(MKDIR_P) '$(DESTDIR)$(bindir)'
	$(INSTALL_PROGRAM) $< '$(DESTDIR)$(bindir)'

uninstall-load:
	rm -f '$(DESTDIR)$(bindir)/xqpm_load$(X)'

clean-load:
	rm -f xqpm_load$(X) $(LOAD_OBJS) $(LOAD_OBJS:.o=.d)

-include $(LOAD_OBJS:.o=.d)
