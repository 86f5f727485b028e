// Command finwhale is the test suite's command line, the validator and the proxy.
package main

import "github.com/finwhale-bft/finwhale/cmd/finwhale/cli"

func main() { cli.Main() }
