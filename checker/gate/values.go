package gate

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/goccy/go-yaml/ast"
)

// The keys of a policy that take numbers. All others take text or a truth value.
var (
	countKeys    = []string{"format", "runs", "real_runs", "seeded_bugs"}
	fractionKeys = []string{"share", "ratio"}
)

var leadingZero = regexp.MustCompile(`^[-+]?0[0-9_]`)

// checkValue refuses a value that the YAML library would take for something else
// than its writer meant: it cuts 0.95 down to a count of 0, reads 030 as 24, turns
// the name 1.10 into 1.1, and lets a key with nothing after it switch a requirement off.
func checkValue(key string, value ast.Node) error {
	switch node := value.(type) {
	case *ast.NullNode:
		return fmt.Errorf("%s has no value", key)
	case *ast.AnchorNode:
		return checkValue(key, node.Value)
	case *ast.SequenceNode:
		for _, item := range node.Values {
			if err := checkValue(key, item); err != nil {
				return err
			}
		}
	case *ast.LiteralNode:
		return checkScalar(key, node.Value)
	case ast.ScalarNode:
		return checkScalar(key, node)
	}
	return nil
}

func checkScalar(key string, node ast.ScalarNode) error {
	written, read := strings.TrimSpace(node.GetToken().Value), fmt.Sprint(node.GetValue())
	isCount, isFraction := slices.Contains(countKeys, key), slices.Contains(fractionKeys, key)
	if !isCount && !isFraction {
		if isNumber := node.Type() == ast.IntegerType || node.Type() == ast.FloatType; isNumber && read != written {
			return fmt.Errorf("%s: %s would be read as %s; put it in quotes", key, written, read)
		}
		return nil
	}
	if leadingZero.MatchString(written) {
		return fmt.Errorf("%s: %s has a leading zero, which YAML takes for octal; leave it out", key, written)
	}
	// What is no number at all is left to the decoder, which refuses it.
	number, err := strconv.ParseFloat(strings.TrimSpace(read), 64)
	if isCount && err == nil && (number != math.Trunc(number) || math.Abs(number) > math.MaxInt32) {
		return fmt.Errorf("%s is a count, so it must be a whole number of at most %d, not %s", key, math.MaxInt32, written)
	}
	return nil
}
