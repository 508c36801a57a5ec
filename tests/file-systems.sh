#!/bin/sh
# Runs the tests of `cli/file_systems.rs` on file systems that a build machine seldom has.
#
# It runs as root, with two programs on the PATH: `plainform`, and as `cli-tests` the executable that
# `cargo test --features cli --test cli --no-run` names. These variables say where things are:
: "${SMB:=/smb}"             # an SMB share that takes guests, mounted with the default options
: "${SMB_NOBRL:=/smb-nobrl}" # the same share, mounted with `nobrl`
: "${SERVER:=/server}"       # that share's directory on its server
: "${FAT:=/fat}"             # a FAT disk that root has mounted with `umask=000`
: "${SETPRIV:=/bin/setpriv}" # that of util-linux; the one in BusyBox cannot change the user

export PLAINFORM=plainform
failed=0

run() {
  echo "== $*"
  timeout 200 env "$@" cli-tests file_systems:: --test-threads 1 --nocapture || failed=1
}

run TMPDIR="$SMB"
run TMPDIR="$SMB_NOBRL"
run TMPDIR="$FAT"
run TMPDIR="$FAT" "$SETPRIV" --reuid 1000 --regid 1000 --clear-groups

# With a connection of its own, a second mount shares no locks and no cache with the first. So the
# server sees it as another machine.
second=$(mktemp -d)
share=$(awk -v at="$SMB" '$2 == at { print $1 }' /proc/mounts)
address=$(awk -v at="$SMB" '$2 == at { print $4 }' /proc/mounts | tr , '\n' | grep '^addr=')
if mount -t cifs "$share" "$second" -o "$address,user=guest,pass=,nosharesock"; then
  run TMPDIR="$SMB" SECOND_MOUNT="$second"
  umount "$second"
else
  failed=1
fi
rmdir "$second"

echo "== a private file stays private on the server"
echo '[ n: 0 ]' > "$SMB/private.dec"
chmod 600 "$SERVER/private.dec"
plainform set "$SMB/private.dec" n 1 || failed=1
ls -l "$SERVER/private.dec"
stat -c %a "$SERVER/private.dec" | grep -q '00$' && grep -q 'n: 1' "$SERVER/private.dec" || failed=1
rm "$SMB/private.dec"

exit "$failed"
