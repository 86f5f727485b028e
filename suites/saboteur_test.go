package suites_test

var (
	_ = shows("saboteur", equivocates)
	_ = shows("saboteur", acts("request"))
	_ = shows("saboteur", acts("lie"))
)
