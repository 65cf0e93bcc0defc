package testenv

import (
	"errors"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// A judge that has crashed reports no faults either. So a test that
// looks for the absence of a fault first makes sure that there is a verdict.

// checkerVerdict reports whether a shared checker ran to its end. Python exits with 1 for a crash, as the checkers do for faults.
func checkerVerdict(out string, err error) bool {
	return err == nil || exitedWithOne(err) && out != "" && !strings.Contains(out, "Traceback (most recent call last)")
}

func exitedWithOne(err error) bool {
	exit, ok := errors.AsType[*exec.ExitError](err)
	return ok && exit.ExitCode() == 1
}

var (
	photonSummary = regexp.MustCompile(`has (?:no errors or warnings|(\d+) errors and (\d+) warnings)`)
	photonFinding = regexp.MustCompile(`(ERROR|WARNING|FATAL)-.*`)
	anyUUID       = regexp.MustCompile(`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`)
)

// Photon returns what Photon objects to in a package or a file, sorted and without Ids.
// Each finding starts with its level, such as "ERROR-" or "WARNING-". Without a verdict, the test ends.
func Photon(t testing.TB, path string) []string {
	t.Helper()
	out, err := Run(Peer(t, "IMPAnalyzer"), path)
	found := photonFinding.FindAllString(anyUUID.ReplaceAllString(out, "ID"), -1)
	summaries, announced := photonSummary.FindAllStringSubmatch(out, -1), 0
	for _, summary := range summaries {
		for _, count := range summary[1:] {
			n, _ := strconv.Atoi(count) // empty where there are none
			announced += n
		}
	}
	// A release may tell of its findings by its exit status too.
	ended := err == nil || exitedWithOne(err) && len(found) > 0
	if !ended || len(summaries) == 0 || len(found) < announced || strings.Contains(out, "Exception in thread") {
		t.Fatalf("Photon gave no verdict on %s: %v\n%s", path, err, out)
	}
	slices.Sort(found)
	return found
}
