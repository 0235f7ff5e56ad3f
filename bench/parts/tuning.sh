#!/usr/bin/env bash
# PDPA's experiments, and the replay of a workload before and after xqpm_tune.
set -euo pipefail
here=$(dirname "$0")
# shellcheck source=scripts/sandbox.sh
. "$ROOT/scripts/sandbox.sh"

report -f "$here/tuning/paper.sql"
preload_until_exit
report -f "$here/tuning/replay.sql" -f "$here/tuning/projections.sql"
