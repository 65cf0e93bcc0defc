package main

import (
	"errors"

	"github.com/spf13/cobra"
)

func mountCommands() (commands []*cobra.Command) {
	for _, name := range []string{"mount", "unmount", "sync", "status"} {
		commands = append(commands, &cobra.Command{
			Use: name, Hidden: true, DisableFlagParsing: true,
			RunE: action(func([]string) error { return errors.New("there are no mounts on Windows; use export and import") }),
		})
	}
	return commands
}
