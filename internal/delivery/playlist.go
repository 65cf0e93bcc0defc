package delivery

import (
	"errors"
	"io/fs"
	"math/big"
	"slices"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// playlists are a package's CPLs, and the OPLs and sidecar maps that cite them.
type playlists struct {
	compositions, citing []*List
	clips                map[uuid.UUID][]Clip // by the asset that they play
	unreadable           []Fault
}

// readPlaylists parses the playlists when first wanted, and again after a fault that may pass.
func (p *Package) readPlaylists() *playlists {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.playlists != nil {
		return p.playlists
	}
	all := &playlists{clips: map[uuid.UUID][]Clip{}}
	for _, name := range p.documents() {
		if slices.ContainsFunc(p.unreadable, func(f Fault) bool { return f.Path == name }) {
			continue
		}
		if err := all.read(p.folder, name); err != nil && !errors.Is(err, fs.ErrNotExist) {
			all.unreadable = append(all.unreadable, Fault{name, err})
		}
	}
	if !slices.ContainsFunc(all.unreadable, func(f Fault) bool { return !f.lasting() }) {
		p.playlists = all
	}
	return all
}

func (all *playlists) read(f folder, name string) error {
	head, err := f.head(name, sniffSize)
	if err != nil {
		return err
	}
	root, _ := sniff(head)
	if root == "" {
		// The root may lie beyond a long comment, or the file be a damaged CPL.
		if head, err = f.head(name, xmlio.MaxSize+1); err != nil {
			return err
		}
		e, err := xmlio.Root(head)
		if err != nil {
			return err
		}
		root = e.Name.Local
	}
	if !isPlaylist(root) {
		return nil
	}
	l, err := f.list(name, root)
	if err != nil {
		return err
	}
	if root != RootCPL {
		all.citing = append(all.citing, l)
		return nil
	}
	all.compositions = append(all.compositions, l)
	for _, c := range ClipsOf(l) {
		if id := c.AssetID(); id != uuid.Nil {
			all.clips[id] = append(all.clips[id], c)
		}
	}
	return nil
}

// A Clip is a stretch of a CPL's timeline: a DCP reel's asset, or an IMF resource.
type Clip struct {
	*xmlio.Element
	List *List
}

// ReelsOf returns the reels of a DCP's CPL.
func ReelsOf(l *List) []*xmlio.Element { return l.Root.Child("ReelList").All("Reel") }

// SegmentsOf returns the segments of an IMF CPL.
func SegmentsOf(l *List) []*xmlio.Element { return l.Root.Child("SegmentList").All("Segment") }

// SequencesOf returns a segment's sequences.
func SequencesOf(segment *xmlio.Element) []*xmlio.Element {
	return children(segment.Child("SequenceList"))
}

// ResourcesOf returns a sequence's resources.
func ResourcesOf(sequence *xmlio.Element) []*xmlio.Element {
	return sequence.Child("ResourceList").All("Resource")
}

// ClipsOf returns the clips of a CPL that play files.
func ClipsOf(l *List) []Clip {
	var clips []Clip
	for _, reel := range ReelsOf(l) {
		for _, asset := range children(reel.Child("AssetList")) {
			if PlaysFile(asset) {
				clips = append(clips, Clip{asset, l})
			}
		}
	}
	for _, segment := range SegmentsOf(l) {
		for _, sequence := range SequencesOf(segment) {
			for _, resource := range ResourcesOf(sequence) {
				for _, e := range []*xmlio.Element{resource, resource.Child("LeftEye"), resource.Child("RightEye")} {
					if e.Child("TrackFileId") != nil {
						clips = append(clips, Clip{e, l})
					}
				}
			}
		}
	}
	return clips
}

// PlaysFile reports whether a reel's asset refers to a file.
func PlaysFile(asset *xmlio.Element) bool {
	return asset.Name.Local != "MainMarkers" && asset.Name.Local != "CompositionMetadataAsset"
}

// Reference returns the element that names the asset played.
func (c Clip) Reference() *xmlio.Element {
	if c.List.IMF() {
		return c.Child("TrackFileId")
	}
	return c.Child("Id")
}

// AssetID returns the Id of the asset played, or uuid.Nil.
func (c Clip) AssetID() uuid.UUID { return IDOf(c.Reference()) }

// EditRate returns the clip's own rate or, in IMF, the one that it inherits.
func (c Clip) EditRate() Ratio {
	for e := c.Element; e != nil; e = e.Parent {
		if rate := e.Child("EditRate"); rate != nil {
			return RatioOf(rate)
		}
	}
	return Ratio{}
}

// IntrinsicDuration returns how many edit units the clip says that there are.
func (c Clip) IntrinsicDuration() int64 { return NumberOf(c.Child("IntrinsicDuration"), 0) }

// EntryPoint returns the first edit unit that is played.
func (c Clip) EntryPoint() int64 { return NumberOf(c.Child("EntryPoint"), 0) }

func (c Clip) durationName() string {
	if c.List.IMF() {
		return "SourceDuration"
	}
	return "Duration"
}

// Duration returns how many edit units are played: by default, all after the entry point.
func (c Clip) Duration() int64 {
	return NumberOf(c.Child(c.durationName()), c.IntrinsicDuration()-c.EntryPoint())
}

// Seconds returns how long the clip plays: zero at an unknown rate.
func (c Clip) Seconds() *big.Rat { return c.EditRate().Seconds(c.Duration()) }

// Fits reports whether what is played lies within a file of that many edit units.
func (c Clip) Fits(units int64) bool {
	return c.EntryPoint() >= 0 && c.EntryPoint() <= units && c.Duration() >= 0 && c.Duration() <= units-c.EntryPoint()
}

// Encoding returns the EssenceDescriptor entry that an IMF resource names, or nil.
func (c Clip) Encoding() *xmlio.Element {
	id := IDOf(c.Child("SourceEncoding"))
	for _, e := range c.List.Root.Child("EssenceDescriptorList").All("EssenceDescriptor") {
		if id != uuid.Nil && IDOf(e.Child("Id")) == id {
			return e
		}
	}
	return nil
}

// Descriptor returns the Reg-XML in the clip's EssenceDescriptor entry, or nil.
func (c Clip) Descriptor() *xmlio.Element {
	for _, e := range children(c.Encoding()) {
		if registered(e) {
			return e
		}
	}
	return nil
}

// soundLabels returns the copy of a MainSound's MCA labels that its reel's metadata carries, or nil.
func (c Clip) soundLabels() *xmlio.Element {
	if c.Name.Local != "MainSound" {
		return nil
	}
	return c.metadata().Child("MCASubDescriptors")
}

// metadata returns what the clip's reel says of the composition (ST 429-16), or nil.
func (c Clip) metadata() *xmlio.Element { return c.Parent.Child("CompositionMetadataAsset") }

// TrackName returns the name of the DCP asset or IMF sequence that plays the clip.
func (c Clip) TrackName() string {
	for e := c.Element; e.Parent != nil; e = e.Parent {
		if e.Name.Local == "ResourceList" {
			return e.Parent.Name.Local
		}
	}
	return c.Name.Local
}
