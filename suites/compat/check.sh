#!/usr/bin/env bash
# Holds the present source and binary to the promises of the last release:
# its exported Go names still exist, and its validators can be upgraded while
# they run. Usage: check.sh PRESENT_BINARY
set -euo pipefail

release=ef1fd15

present=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
cd "$(dirname "$0")/../.."

if ! git cat-file -e "$release^{commit}" 2>/dev/null; then
  echo "compat: NOT CHECKED. This clone lacks the released commit $release; get it with 'git fetch --unshallow'." >&2
  [[ ${COMPAT_MAY_SKIP:-} == 1 ]] && exit 0
  exit 3
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/source"
git archive "$release" | tar -x -C "$work/source"
# With -trimpath, what was built in the last temporary folder is found in the cache.
export CGO_ENABLED=0 GOFLAGS="${GOFLAGS:-} -trimpath -buildvcs=false"

echo "compat: comparing the exported Go names with those of $release"
go -C suites/compat/api test .
go -C suites/compat/api run . "$work/source" "$PWD"

(cd "$work/source" && go build -o "$work/released" ./cmd/finwhale)
cp "$present" "$work/present"
cp suites/compat/upgrade.yaml "$work"
# The run folders stay only after a failure: a gate on runs/ would take them for mixed builds.
mkdir -p runs
out=$(mktemp -d runs/compat-XXXXXX)

echo "compat: upgrading released validators, under the present harness"
"$work/present" run "$work/upgrade.yaml" --backend local --binary "$work/released" --out "$out"

# Here the configuration files are the release's too, and its checker has the last word.
echo "compat: upgrading released validators, under the released harness"
"$work/released" run "$work/upgrade.yaml" --backend local --out "$out"

rm -r "$out"
echo "compat: the promises of $release hold"
