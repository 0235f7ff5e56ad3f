#!/usr/bin/env bash
# What counting queries adds to indexed point look-ups. The server is restarted with the
# library preloaded, and afterwards without.
set -euo pipefail
# shellcheck source=scripts/sandbox.sh
. "$ROOT/scripts/sandbox.sh"

preload_until_exit
report -f "$ROOT/bench/parts/capture.sql"
