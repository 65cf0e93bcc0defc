package main

// Windows has no mounts.
func syncMount(string) error { return nil }
