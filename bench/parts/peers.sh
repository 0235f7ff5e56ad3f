#!/usr/bin/env bash
# The collections' queries beside other ways to index XML.
set -euo pipefail
read -ra collections <<<"$SETS"
bash "$ROOT/scripts/bench/peers/compare.sh" "${collections[@]}"
