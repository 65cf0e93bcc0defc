package source

import "os"

// CloseCopy does nothing: only a mount needs it.
func CloseCopy(*os.File) error { return nil }
