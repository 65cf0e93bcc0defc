package main

import (
	"fmt"
	"os"
	"text/tabwriter"

	"github.com/mxffs/mxffs/internal/rules"
)

// printRules lists every rule, one to a line.
func printRules(asJSON bool) error {
	if asJSON {
		return printJSON(rules.All())
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	for _, r := range rules.All() {
		clause := ""
		if r.Clause != "" {
			clause = " [" + r.Clause + "]"
		}
		fmt.Fprintf(table, "%s\t%s\t%s%s\n", r.Name, r.Severity, r.Asks, clause)
	}
	return table.Flush()
}
