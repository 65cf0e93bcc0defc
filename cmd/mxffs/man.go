package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
)

// manCommand is for packagers. Cobra's own generator would slow the start of every command by a tenth.
func manCommand() *cobra.Command {
	c := &cobra.Command{Use: "man DIR", Short: "Write the man pages", Hidden: true, Args: cobra.ExactArgs(1)}
	c.RunE = action(func(args []string) error {
		if err := os.MkdirAll(args[0], 0o777); err != nil {
			return err
		}
		return writeManPages(args[0], c.Root())
	})
	return c
}

func manName(c *cobra.Command) string { return strings.ReplaceAll(c.CommandPath(), " ", "-") }

// roff keeps a text from being taken for requests and escapes.
func roff(text string) string {
	return `\&` + strings.NewReplacer(`\`, `\e`, "-", `\-`, "\n", "\n\\&").Replace(strings.TrimRight(text, "\n"))
}

// writeManPages writes the pages of a command and of those under it.
func writeManPages(dir string, c *cobra.Command) error {
	var related []string
	if c.HasParent() {
		related = append(related, manName(c.Parent())+"(1)")
	}
	for _, child := range c.Commands() {
		if child.IsAvailableCommand() {
			if err := writeManPages(dir, child); err != nil {
				return err
			}
			related = append(related, manName(child)+"(1)")
		}
	}
	c.InitDefaultHelpFlag()
	page := fmt.Sprintf(".TH %q 1 \"\" %q \"mxffs manual\"\n.SH NAME\n%s \\- %s\n", strings.ToUpper(manName(c)), "mxffs "+currentVersion(), manName(c), c.Short)
	for _, section := range [][2]string{
		{"SYNOPSIS", c.UseLine()}, {"DESCRIPTION", c.Long}, {"OPTIONS", c.LocalFlags().FlagUsagesWrapped(72)}, {"EXAMPLE", c.Example},
	} {
		if section[1] != "" {
			page += fmt.Sprintf(".SH %s\n.nf\n%s\n.fi\n", section[0], roff(section[1]))
		}
	}
	page += ".SH SEE ALSO\n" + roff(strings.Join(related, ", ")) + "\n"
	return os.WriteFile(filepath.Join(dir, manName(c)+".1"), []byte(page), 0o666)
}
