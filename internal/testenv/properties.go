package testenv

import (
	"flag"
	"strconv"
	"testing"
)

// SeedProperties makes a package's property tests repeatable and this many checks long,
// unless the command line has chosen a seed.
func SeedProperties(t testing.TB, checks int) {
	if flag.Lookup("rapid.seed").Value.String() != "0" {
		return
	}
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.nofailfile": "true", "rapid.checks": strconv.Itoa(checks)} {
		old := flag.Lookup(name).Value.String()
		Must(t, flag.Set(name, value))
		t.Cleanup(func() { Must(t, flag.Set(name, old)) })
	}
}
