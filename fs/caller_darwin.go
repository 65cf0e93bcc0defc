package fs

func groupsOf(uint32) []uint32 { return nil }

func isCreating(uint32) (creates, known bool) { return false, false }
