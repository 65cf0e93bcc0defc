package isxd

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

// op1a is the pattern that ST 2067-5 asks of every track file.
var op1a = structural.Label("060e2b34.04010101.0d010201.01010100")

const (
	bodySID  = 1
	indexSID = 129
)

// NewHeader returns the header metadata of a new track file, with new Ids and
// no frames. editRate is a numerator and a denominator. It has no Identification:
// that is for the application to add.
func NewHeader(editRate [2]int32, namespace string, now time.Time) *mxf.Header {
	rate, date := structural.Rational{Num: editRate[0], Den: editRate[1]}.Bytes(), structural.Timestamp(now)
	g := structural.NewGraph(&mxf.Header{})
	g.New(structural.Preface, structural.FileLastModified.Of(date), structural.FormatVersion.Of([]byte{1, 3}),
		structural.ObjectModelVersion.Of(structural.Uint32(1)), structural.IdentificationList.Of(structural.Batch()),
		structural.OperationalPattern.Of(op1a[:]), structural.EssenceContainers.Of(structural.Batch(structural.ISXDContainer)),
		structural.DescriptiveSchemes.Of(structural.Batch()))

	data, length := structural.ComponentDataDefinition.Of(structural.DataTrack[:]), structural.ComponentLength.Of(structural.Int64(0))
	newPackage := func(class mxf.UL, id []byte, number []byte, source []byte, sourceTrack uint32, more ...mxf.Property) mxf.UL {
		clip := g.New(structural.SourceClip, data, length, structural.StartPosition.Of(structural.Int64(0)),
			structural.SourcePackageID.Of(source), structural.SourceTrackID.Of(structural.Uint32(sourceTrack)))
		sequence := g.New(structural.Sequence, data, length, structural.ComponentObjects.Of(structural.Batch(clip)))
		track := g.New(structural.TimelineTrack, structural.TrackID.Of(structural.Uint32(1)), structural.EssenceTrackNumber.Of(number),
			structural.TrackName.Of(structural.UTF16("ISXD")), structural.TrackSegment.Of(sequence[:]),
			structural.EditRate.Of(rate), structural.Origin.Of(structural.Int64(0)))
		return g.New(class, append([]mxf.Property{
			structural.PackageID.Of(id), structural.PackageName.Of(structural.UTF16("ISXD track file")), structural.CreationTime.Of(date),
			structural.PackageLastModified.Of(date), structural.PackageTracks.Of(structural.Batch(track)),
		}, more...)...)
	}
	constraints := g.New(structural.ContainerConstraintsSubDescriptor) // says that ST 379-2 holds
	descriptor := g.New(structural.ISXDDataEssenceDescriptor, structural.SubDescriptors.Of(structural.Batch(constraints)),
		structural.LinkedTrackID.Of(structural.Uint32(1)), structural.SampleRate.Of(rate),
		structural.EssenceLength.Of(structural.Int64(0)), structural.ContainerFormat.Of(structural.ISXDContainer[:]),
		structural.DataEssenceCoding.Of(structural.ISXDCoding[:]), structural.ISXDNamespaceURI.Of(append([]byte{}, namespace...)))
	fileID := structural.NewUMID(uuid.New())
	material := newPackage(structural.MaterialPackage, structural.NewUMID(uuid.New()), structural.Uint32(0), fileID, 1)
	file := newPackage(structural.SourcePackage, fileID, slices.Clone(keyFrame[12:]), make([]byte, 32), 0, structural.EssenceDescription.Of(descriptor[:]))
	essence := g.New(structural.EssenceData, structural.LinkedPackageID.Of(fileID),
		structural.IndexStreamID.Of(structural.Uint32(indexSID)), structural.EssenceStreamID.Of(structural.Uint32(bodySID)))
	storage := g.New(structural.ContentStorage, structural.Packages.Of(structural.Batch(material, file)),
		structural.EssenceDataObjects.Of(structural.Batch(essence)))
	structural.PrimaryPackage.Put(g.Preface(), file[:])
	structural.ContentStorageObject.Put(g.Preface(), storage[:])
	return g.Header
}

// Write writes a track file. h is its header metadata, which has to describe the
// static documents, keyed here by stream ID. If it gives no length, as one from
// NewHeader does, the file gets the number of frames; any other has to be right.
func Write(to io.WriterAt, h *mxf.Header, frames iter.Seq2[[]byte, error], statics map[uint32][]byte) error {
	facts, g := structural.Describe(h), structural.NewGraph(h)
	if facts.Kind != structural.ISXD || facts.Encrypted || !facts.EditRate.Valid() {
		return errors.New("the header metadata is not that of a plain ISXD track file")
	}
	layout := mxf.Layout{
		Pattern: structural.OperationalPattern.UL(h.Preface()), Containers: structural.EssenceContainers.List(h.Preface()),
		BodySID: bodySID, IndexSID: indexSID, EditRate: [2]int32{facts.EditRate.Num, facts.EditRate.Den},
	}
	for _, e := range g.OfClass(structural.EssenceData) {
		layout.BodySID = uint32(structural.EssenceStreamID.Int(e))
		if id := structural.IndexStreamID.Int(e); id != 0 {
			layout.IndexSID = uint32(id)
			continue
		}
		for statics[layout.IndexSID] != nil || layout.IndexSID == layout.BodySID {
			layout.IndexSID++
		}
	}
	key := keyFrame
	for _, t := range facts.Tracks {
		if t.IsEssence() && t.Number != 0 {
			copy(key[12:], structural.Uint32(t.Number))
		}
	}
	for _, id := range Statics(h) {
		if _, held := statics[id]; !held {
			return fmt.Errorf("the header metadata describes static document %d, which is missing", id)
		}
	}
	w, err := mxf.NewWriter(to, h, layout)
	if err != nil {
		return err
	}
	count := int64(0)
	for frame, err := range frames {
		if err == nil {
			err = w.WriteUnit(mxf.Element{Key: key, Value: frame})
		}
		if err != nil {
			return err
		}
		count++
	}
	if count == 0 || facts.Duration > 0 && count != facts.Duration {
		return fmt.Errorf("the track has %d frames, and its header metadata gives %d", count, facts.Duration)
	}
	for _, id := range slices.Sorted(maps.Keys(statics)) {
		if id == 0 || id == layout.BodySID {
			return fmt.Errorf("stream ID %d is in use", id)
		}
		if err := w.WriteStream(id, statics[id]); err != nil {
			return err
		}
	}
	if facts.Duration <= 0 {
		h = h.Clone()
		structural.SetDuration(h, count)
		if err := w.SetHeader(h); err != nil {
			return err
		}
	}
	return w.Close()
}
