#!/usr/bin/env bash
# The command's time and peak memory on files of 10 MB. It needs GNU time.
set -euo pipefail
cd "$(dirname "$0")/.."
cargo build --quiet --release --features cli
command=$(realpath "${CARGO_TARGET_DIR:-target}/release/plainform")
folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT
cd "$folder"

awk 'BEGIN { for (n = 0; n < 420000; n++) printf "#u%d#\n<a> 1\n<b> x, y\n", n }' > units.eva
awk 'BEGIN {
  print "#VERSION 2.0\n// rows of r\n#VERTICAL\nm<d> m<d> m<s>\nr.t r.v r.s"
  for (n = 0; n < 490000; n++) printf "%d %d.5 \"ok\"\n", n, n
  print "#VERTICAL"
}' > log.ddf

printf '| call | seconds | peak |\n|---|--:|--:|\n'
for call in 'check units.eva' 'set units.eva u7.a 2' 'fmt units.eva' 'set log.ddf r[7].v 2' 'fmt log.ddf'; do
  read -ra words <<< "$call"
  /usr/bin/time -o measured -f '%e %M' "$command" "${words[@]}"
  awk -v call="$call" '{ printf "| `%s` | %.1f | %d MB |\n", call, $1, $2 / 1000 }' measured
done
