#!/usr/bin/env bash
# `make nightly`: gathers all the evidence for a release from one binary, then
# asks the gate. A step that fails does not stop the others. See docs/nightly.md.
set -uo pipefail
cd "$(dirname "$0")/.." || exit 2

seed=${SEED:-$(od -An -N3 -tu4 /dev/urandom | tr -d ' ')}
out=${OUT:-runs/nightly-$(date -u +%Y%m%d-%H%M%S)}
if [[ ! $seed =~ ^[0-9]{1,18}$ ]]; then
  echo "SEED must be a number of at most 18 digits, not '$seed'" >&2
  exit 2
fi
# An empty BINARY is a shell's failed substitution, not a wish to test another file.
binary=${BINARY-bin/finwhale}
if [[ ! -f $binary ]]; then
  echo "BINARY must name the file to test, and '$binary' is none" >&2
  exit 2
fi
if [[ -n $(ls -A -- "$out" 2>/dev/null) ]]; then
  echo "OUT=$out is not empty, and its contents would count as tonight's results" >&2
  exit 2
fi
mkdir -p -- "$out" && out=$(cd -- "$out" && pwd) || exit 2
echo "$seed" >"$out/seed"

# A copy, so that a `make build` meanwhile cannot mix two builds.
finwhale=$out/finwhale
cp -- "$binary" "$finwhale" && chmod +x "$finwhale" || exit 2
if ! "$finwhale" version; then
  echo "BINARY=$binary does not run on this machine" >&2
  rm -f "$finwhale" "$out/seed"
  exit 2
fi
export FINWHALE_BINARY=$finwhale FINWHALE_BACKEND=docker FINWHALE_NIGHTLY=1 FINWHALE_OUT=$out/suite
# Make passes its variables on, and the specs that call make must not get them.
unset MAKEFLAGS BINARY OUT
trap 'exit 130' INT TERM

summary=$out/steps.log
step() {
  local name=$1 began=$SECONDS outcome=ok
  shift
  echo "== $name"
  "$@" 2>&1 | tee "$out/$name.log" || outcome="exit $?"
  printf '%-8s %5d s  %s\n' "$name" $((SECONDS - began)) "$outcome" >>"$summary"
}

# The policy counts runs, so by default a slow machine searches for longer, not less.
size=(--runs "${EXPLORE_RUNS:-30000}")
if [[ -n ${EXPLORE_TIME:-} ]]; then
  size=(--time "$EXPLORE_TIME")
fi

echo "seed $seed, results in $out"
step suite go test ./suites -count 1 -timeout 0 -v -ginkgo.timeout 2h -ginkgo.seed "$seed" -ginkgo.junit-report "$out/junit.xml"
# Real processes mostly wait, and the simulator takes the time that they leave.
step explore nice -n 19 "$finwhale" explore "${size[@]}" --seed "$seed" --out "$out/explore" &
step real "$finwhale" explore --backend local --runs "${REAL_RUNS:-40}" --seed "$seed" --out "$out/explore"
wait
step mutants go run ./suites/mutants --binary "$finwhale" --seeds 1 --seed "$seed" --out "$out/mutants"
step index "$finwhale" report "$out"
step gate "$finwhale" gate "$out" --build "$finwhale" --markdown "$out/gate.md" ${POLICY:+--policy "$POLICY"}

printf '\n%s\nseed %s, index %s\n' "$(<"$summary")" "$seed" "$out/index.html"
# A list that is missing or cut short is no success.
grep -q '^gate .* ok$' "$summary" && ! grep -qv ' ok$' "$summary"
