package main

import (
	"os"

	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"
)

// manCommand is for packagers.
func manCommand() *cobra.Command {
	c := &cobra.Command{Use: "man DIR", Short: "Write the man pages", Hidden: true, Args: cobra.ExactArgs(1)}
	c.RunE = action(func(args []string) error {
		if err := os.MkdirAll(args[0], 0o777); err != nil {
			return err
		}
		c.Root().DisableAutoGenTag = true
		return doc.GenManTree(c.Root(), &doc.GenManHeader{Section: "1", Source: "mxffs " + currentVersion(), Manual: "mxffs manual"}, args[0])
	})
	return c
}
