package rules

// The rules about a source as a whole. Those who read it find what breaks them.
var (
	Unreadable = Rule{"source/readable", Error, "", "Every file and folder can be read", "see to the storage or the permissions, or restore the file from a copy"}
	Pending    = Rule{"source/journal", Warning, "", "No saves are pending in a journal", "mount the folder with --rw, which finishes them"}

	WithoutMedia       = Rule{"archive/media", Warning, "", "An archived file's directory holds the file itself", "export with the media if the archive is to stand alone"}
	ListedWithoutMedia = Rule{"archive/listed-media", Error, "ST 429-9", "An archived package holds every track file that its asset map names", "export with the media, or check the package that the archive was made from"}
	ArchiveDiffers     = Rule{"archive/unchanged", Warning, "", "An archived file's documents are what the file holds", "import the archive to apply the edits, or export it again"}
	ArchiveFaulty      = Rule{"archive/importable", Error, "", "An archived file's documents can be imported", "correct the document, or export the archive again"}
)

var sourceRules = []Rule{Unreadable, Pending, WithoutMedia, ListedWithoutMedia, ArchiveDiffers, ArchiveFaulty}
