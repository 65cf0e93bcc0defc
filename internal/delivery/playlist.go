package delivery

import (
	"errors"
	"io/fs"
	"slices"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/xmlio"
)

// playlists are a package's CPLs and OPLs.
type playlists struct {
	compositions, profiles []*list
	clips                  map[uuid.UUID][]clip // by the asset that they play
	unreadable             []fault
}

// readPlaylists parses the playlists when first wanted, and again after a fault that may pass.
func (p *Package) readPlaylists() *playlists {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.playlists != nil {
		return p.playlists
	}
	all := &playlists{clips: map[uuid.UUID][]clip{}}
	for _, name := range p.documents() {
		if slices.ContainsFunc(p.unreadable, func(f fault) bool { return f.path == name }) {
			continue
		}
		if err := all.read(p.folder, name); err != nil && !errors.Is(err, fs.ErrNotExist) {
			all.unreadable = append(all.unreadable, fault{name, err})
		}
	}
	if !slices.ContainsFunc(all.unreadable, func(f fault) bool { return !f.lasting() }) {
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
	if root != rootCPL && root != rootOPL {
		return nil
	}
	l, err := f.list(name, root)
	if err != nil {
		return err
	}
	if root == rootOPL {
		all.profiles = append(all.profiles, l)
		return nil
	}
	all.compositions = append(all.compositions, l)
	for _, c := range clipsOf(l) {
		if id := c.assetID(); id != uuid.Nil {
			all.clips[id] = append(all.clips[id], c)
		}
	}
	return nil
}

// A clip is a stretch of a CPL's timeline: a DCP reel's asset, or an IMF resource.
type clip struct {
	*xmlio.Element
	list *list
}

func (l *list) imf() bool { return l.Root.Name.Space == nsIMFCPL || l.Root.Name.Space == nsIMF2013CPL }

func reelsOf(l *list) []*xmlio.Element { return l.Root.Child("ReelList").All("Reel") }

func segmentsOf(l *list) []*xmlio.Element { return l.Root.Child("SegmentList").All("Segment") }

func sequencesOf(segment *xmlio.Element) []*xmlio.Element {
	return children(segment.Child("SequenceList"))
}

func resourcesOf(sequence *xmlio.Element) []*xmlio.Element {
	return sequence.Child("ResourceList").All("Resource")
}

// clipsOf returns the clips of a CPL that play files.
func clipsOf(l *list) []clip {
	var clips []clip
	for _, reel := range reelsOf(l) {
		for _, asset := range children(reel.Child("AssetList")) {
			if playsFile(asset) {
				clips = append(clips, clip{asset, l})
			}
		}
	}
	for _, segment := range segmentsOf(l) {
		for _, sequence := range sequencesOf(segment) {
			for _, resource := range resourcesOf(sequence) {
				for _, e := range []*xmlio.Element{resource, resource.Child("LeftEye"), resource.Child("RightEye")} {
					if e.Child("TrackFileId") != nil {
						clips = append(clips, clip{e, l})
					}
				}
			}
		}
	}
	return clips
}

func playsFile(asset *xmlio.Element) bool {
	return asset.Name.Local != "MainMarkers" && asset.Name.Local != "CompositionMetadataAsset"
}

// reference returns the element that names the asset played.
func (c clip) reference() *xmlio.Element {
	if c.list.imf() {
		return c.Child("TrackFileId")
	}
	return c.Child("Id")
}

func (c clip) assetID() uuid.UUID { return idOf(c.reference()) }

// editRate returns the clip's own rate or, in IMF, the one that it inherits.
func (c clip) editRate() ratio {
	for e := c.Element; e != nil; e = e.Parent {
		if rate := e.Child("EditRate"); rate != nil {
			return ratioOf(rate)
		}
	}
	return ratio{}
}

func (c clip) intrinsicDuration() int64 { return numberOf(c.Child("IntrinsicDuration"), 0) }

func (c clip) entryPoint() int64 { return numberOf(c.Child("EntryPoint"), 0) }

func (c clip) durationName() string {
	if c.list.imf() {
		return "SourceDuration"
	}
	return "Duration"
}

// duration returns how many edit units are played: by default, all after the entry point.
func (c clip) duration() int64 {
	return numberOf(c.Child(c.durationName()), c.intrinsicDuration()-c.entryPoint())
}

// fits reports whether what is played lies within a file of that many edit units.
func (c clip) fits(units int64) bool {
	return c.entryPoint() >= 0 && c.entryPoint() <= units && c.duration() >= 0 && c.duration() <= units-c.entryPoint()
}

// encoding returns the EssenceDescriptor entry that an IMF resource names, or nil.
func (c clip) encoding() *xmlio.Element {
	id := idOf(c.Child("SourceEncoding"))
	for _, e := range c.list.Root.Child("EssenceDescriptorList").All("EssenceDescriptor") {
		if id != uuid.Nil && idOf(e.Child("Id")) == id {
			return e
		}
	}
	return nil
}

// descriptor returns the Reg-XML in the clip's EssenceDescriptor entry, or nil.
func (c clip) descriptor() *xmlio.Element {
	for _, e := range children(c.encoding()) {
		if registered(e) {
			return e
		}
	}
	return nil
}

// soundLabels returns the copy of a MainSound's MCA labels that its reel's metadata carries, or nil.
func (c clip) soundLabels() *xmlio.Element {
	if c.Name.Local != "MainSound" {
		return nil
	}
	return c.Parent.Child("CompositionMetadataAsset").Child("MCASubDescriptors")
}

// trackName returns the name of the DCP asset or IMF sequence that plays the clip.
func (c clip) trackName() string {
	for e := c.Element; e.Parent != nil; e = e.Parent {
		if e.Name.Local == "ResourceList" {
			return e.Parent.Name.Local
		}
	}
	return c.Name.Local
}
