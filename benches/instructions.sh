#!/usr/bin/env bash
# Prints how many instructions each format needs to read and write. It needs valgrind.
# An argument names a build of the example `instructions` to measure, instead of building one.
set -euo pipefail
if (($#)); then
  program=$1
else
  cd "$(dirname "$0")"
  cargo build --quiet --release --example instructions
  program=${CARGO_TARGET_DIR:-target}/release/examples/instructions
fi
folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT

# count WORK FORMAT...
count() {
  local work=$1 format
  for format in "${@:2}"; do
    valgrind --quiet --tool=callgrind --toggle-collect='*measured*' \
      --callgrind-out-file="$folder/counts" "$program" "$format" "$work"
    printf '| %s | %s | %s |\n' "$work" "$format" "$(sed -n 's/^totals: //p' "$folder/counts")"
  done
}

printf '| work | format | instructions |\n|---|---|--:|\n'
for action in read write; do
  count "$action records" eva ddf dec
  count "$action matrix" ddf
  count "$action files" epar
  count "$action config" eva ddf dec epar
done
count 'parse records' eva ddf dec
