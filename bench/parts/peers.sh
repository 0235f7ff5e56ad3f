#!/usr/bin/env bash
# The collections' queries beside other ways to index XML.
set -euo pipefail
read -ra collections <<<"$SETS"
bash "$ROOT/bench/parts/peers/compare.sh" "${collections[@]}"
