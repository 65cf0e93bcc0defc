package delivery

import (
	"cmp"

	"github.com/beevik/etree"
	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/xmlio"
)

const (
	nsSADM = "http://www.smpte-ra.org/ns/2067-203/2022"
	nsADM  = "http://www.smpte-ra.org/ns/2067-204/2022"
)

// admLabeling is the ChannelAssignment of sound whose channels an ADM document describes (ST 2131).
const admLabeling = "urn:smpte:ul:060e2b34.0401010d.04020210.05010000"

func (n lane) isADM() bool {
	descriptor, _ := n.files[0].descriptor() // it has been embedded
	return n.kind == structural.Sound && sameValue(descriptor.Child("ChannelAssignment").Value(), admLabeling)
}

// An application is an IMF application, with the core constraints that it builds on.
type application struct{ id, core string }

// applicationFor names the application that a picture's descriptor points to, if any.
func applicationFor(descriptor *xmlio.Element) application {
	switch subdescriptors := descriptor.Child("SubDescriptors"); {
	case subdescriptors.Child("JPEG2000SubDescriptor") != nil:
		return application{"http://www.smpte-ra.org/ns/2067-21/2021", nsCore2020}
	case subdescriptors.Child("ACESPictureSubDescriptor") != nil:
		return application{"http://www.smpte-ra.org/ns/2067-50/2017", nsCore2016}
	}
	return application{core: nsCore2020}
}

func (l *layout) imfComposition() (*etree.Element, error) {
	id := l.compositionID()
	root := newList(RootCPL, nsIMFCPL)
	root.CreateAttr("xmlns:xsi", NamespaceInstance)
	add(root, "Id", id.URN())
	add(root, "Annotation", l.title())
	add(root, "IssueDate", l.issueDate())
	add(root, "Issuer", creator)
	add(root, "Creator", creator)
	add(root, "ContentTitle", l.title())
	addContentVersion(root.CreateElement("ContentVersionList"), id, l.title())
	app, err := l.addDescriptors(root.CreateElement("EssenceDescriptorList"))
	if err != nil {
		return nil, err
	}
	add(root, "EditRate", l.reels()[0].listedRate().String())
	properties := etree.NewElement("ExtensionProperties")
	if app.id != "" {
		e := extensionElement("cc", "ApplicationIdentification", app.core)
		e.SetText(app.id)
		properties.AddChild(e)
	}
	for n, lane := range l.lanes {
		parameters := func(prefix, standard, name, namespace string) {
			e := extensionElement(prefix, name+"VirtualTrackParameterSet", namespace)
			add(e, prefix+":Id", partID(id, "parameter set", n))
			add(e, prefix+":TrackId", partID(id, "virtual track", n))
			add(e, prefix+":"+standard+"OperationalMode", namespace+"#Operational-Mode-A")
			properties.AddChild(e)
		}
		if lane.kind == structural.SADM {
			parameters("sadm", "MGASADM", "MGASADM", nsSADM)
		} else if lane.isADM() {
			parameters("adm", "ADM", "ADMAudio", nsADM)
		}
	}
	if len(properties.Child) > 0 {
		root.AddChild(properties)
	}
	heads := make([]*etree.Element, len(l.lanes))
	for n, lane := range l.lanes {
		heads[n] = lane.sequenceElement(app.core)
	}
	segments := root.CreateElement("SegmentList")
	for i := range l.reels() {
		segment := segments.CreateElement("Segment")
		add(segment, "Id", partID(id, "segment", i))
		sequences := segment.CreateElement("SequenceList")
		for n, lane := range l.lanes {
			sequence := heads[n].Copy()
			add(sequence, "Id", partID(id, "sequence", i, n))
			add(sequence, "TrackId", partID(id, "virtual track", n))
			lane.files[i].addResource(sequence.CreateElement("ResourceList"), partID(id, "resource", i, n))
			sequences.AddChild(sequence)
		}
	}
	return root, nil
}

func (a *asset) encodingID() uuid.UUID { return derivedID("descriptor", a.id.String()) }

// addDescriptors embeds the descriptor of each file that is played, and returns the composition's application.
func (l *layout) addDescriptors(list *etree.Element) (application, error) {
	var app application
	for _, lane := range l.lanes {
		for _, a := range lane.files {
			descriptor, err := a.descriptor()
			if err != nil {
				return app, err
			}
			e := list.CreateElement("EssenceDescriptor")
			add(e, "Id", a.encodingID().URN())
			if descriptor != nil {
				e.AddChild(embed(descriptor, nil))
			}
			app = cmp.Or(app, applicationFor(descriptor))
		}
	}
	return app, nil
}

func (n lane) sequenceElement(core string) *etree.Element {
	if n.isADM() {
		return extensionElement("adm", "ADMAudioSequence", nsADM)
	}
	switch n.kind {
	case structural.Picture:
		return extensionElement("cc", "MainImageSequence", core)
	case structural.Sound:
		return extensionElement("cc", "MainAudioSequence", core)
	case structural.TimedText:
		return extensionElement("cc", "SubtitlesSequence", core)
	case structural.IAB:
		return extensionElement("iab", "IABSequence", nsIAB)
	case structural.SADM:
		return extensionElement("sadm", "MGASADMSignalSequence", nsSADM)
	case structural.ISXD:
		return extensionElement("isxd", "ISXDSequence", NamespaceISXD)
	}
	return extensionElement("mxffs", "TrackFileSequence", nsOwn)
}

func (a *asset) addResource(list *etree.Element, id string) {
	rate := a.listedRate()
	// IMF counts sound in samples, whatever the file's timeline does.
	if a.Facts.Kind == structural.Sound && a.FrameRate().Seconds(a.FrameRate().units(a.seconds())).Cmp(a.seconds()) == 0 {
		rate = cmp.Or(a.FrameRate(), rate)
	}
	duration := decimal(rate.units(a.seconds()))
	e := list.CreateElement("Resource")
	e.CreateAttr("xsi:type", "TrackFileResourceType")
	add(e, "Id", id)
	add(e, "Annotation", a.Path)
	add(e, "EditRate", rate.String())
	add(e, "IntrinsicDuration", duration)
	add(e, "EntryPoint", "0")
	add(e, "SourceDuration", duration)
	add(e, "SourceEncoding", a.encodingID().URN())
	add(e, "TrackFileId", a.id.URN())
	a.addKeyAndHash(e)
	e.CreateElement("HashAlgorithm").CreateAttr("Algorithm", digestSHA1)
}
