package main

import (
	"slices"
	"strings"
)

// helperFlags are the flags of mount that fstab may give as options.
var helperFlags = []string{"media", "all", "s3-path-style", "s3-anonymous", "lists", "dict", "no-stamp", "edit-rate", "sign-key", "sign-chain", "drop-signatures", "keep-history", "no-history"}

// systemOptions concern mount(8) and systemd, and mean nothing to the kernel.
var systemOptions = []string{"rw", "ro", "defaults", "auto", "noauto", "user", "users", "nouser", "owner", "group", "nofail", "_netdev", "comment", "relatime"}

// helperArguments turns the arguments that mount(8) gives mount.fuse.mxffs into those of mxffs.
// mount(8) says rw unless told otherwise, so only the option "writable" makes a mount writable.
func helperArguments(args []string) []string {
	command := []string{"mount"}
	var operands, options []string
	for i := 0; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "-o" && i+1 < len(args):
			i++
			options = append(options, strings.Split(args[i], ",")...)
		case arg == "-t" || arg == "-N":
			i++
		case arg == "-f": // mount(8)'s rehearsal
			return []string{"--version"}
		case !strings.HasPrefix(arg, "-"):
			operands = append(operands, arg)
		}
	}
	for _, option := range options {
		switch name, _, _ := strings.Cut(option, "="); {
		case name == "writable" && !slices.Contains(options, "ro"):
			command = append(command, "--rw")
		case slices.Contains(helperFlags, strings.ReplaceAll(name, "_", "-")):
			command = append(command, "--"+strings.ReplaceAll(name, "_", "-")+option[len(name):])
		case name != "writable" && !slices.Contains(systemOptions, name) && !strings.HasPrefix(name, "x-"):
			command = append(command, "-o", option)
		}
	}
	return append(append(command, "--"), operands...)
}
