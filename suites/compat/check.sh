#!/usr/bin/env bash
# Holds the present source and binary to the promises of the last release:
# its exported Go names still exist, and its validators can be upgraded while
# they run. Usage: check.sh PRESENT_BINARY
set -euo pipefail

release=ef1fd15
module=github.com/finwhale-bft/finwhale
apidiff=golang.org/x/exp/cmd/apidiff@v0.0.0-20261121134650-e1094eeca1b5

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
GOBIN=$work go install "$apidiff"
(cd "$work/source" && "$work/apidiff" -m -w "$work/released.api" "$module")
"$work/apidiff" -m -incompatible "$work/released.api" "$module" >"$work/changes" 2>"$work/apidiff.log" ||
  { cat "$work/apidiff.log" >&2; exit 4; }
# No program can import a command, so moving one breaks none.
(cd "$work/source" && go list -f '{{if eq .Name "main"}}- package {{.ImportPath}}: removed{{end}}' ./...) >"$work/allowed"
if grep -vxFf "$work/allowed" "$work/changes"; then
  echo "compat: these changes break programs written against $release" >&2
  exit 1
fi

(cd "$work/source" && go build -o "$work/released" ./cmd/finwhale)
cp "$present" "$work/present"
cp suites/compat/upgrade.yaml "$work"
out=${OUT:-runs/compat}

echo "compat: upgrading released validators, under the present harness"
"$work/present" run "$work/upgrade.yaml" --backend local --binary "$work/released" --out "$out"

# Here the configuration files are the release's too, and its checker has the last word.
echo "compat: upgrading released validators, under the released harness"
"$work/released" run "$work/upgrade.yaml" --backend local --out "$out"

echo "compat: the promises of $release hold"
