package mxf_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/mxf"
)

func TestThePacksFollowThePrefacesLabels(t *testing.T) {
	pattern, further := structural.Label("060e2b34.04010101.0d010201.02020900"), structural.Label("060e2b34.04010101.0d010301.027f0100")
	for _, name := range []string{"made/asdcplib-isxd.mxf", "made/bmx-rdd9.mxf", "made/ffmpeg-opatom.mxf", "odd/run-in.mxf"} {
		for _, grows := range []bool{false, true} {
			data := corpusFile(t, name)
			h := header(t, data).Clone()
			containers := structural.EssenceContainers.List(h.Preface())
			if containers[0][15]++; grows {
				containers = append(containers, further)
			}
			structural.OperationalPattern.Put(h.Preface(), pattern[:])
			structural.EssenceContainers.Put(h.Preface(), structural.Batch(containers...))
			result, plan := edited(t, data, mxf.Edit{Header: h})
			if plan.InPlace == grows || grave(t, result) != nil {
				t.Errorf("%s: in place %v, with the faults %v", name, plan.InPlace, grave(t, result))
			}
			for _, p := range partitions(t, result) {
				if got, listed := p.Labels(); got != pattern || !slices.Equal(listed, containers) {
					t.Errorf("%s: the pack at %d has %v and %v", name, p.Offset, got, listed)
				}
			}
			secondOpinion(t, data, result, nil)
		}
	}
}

func TestARebuildKeepsTheFilesOwnFillKey(t *testing.T) {
	const start, end = "\x06\x0e\x2b\x34\x01\x01\x01", "\x03\x01\x02\x10\x01\x00\x00\x00"
	for name, other := range map[string]string{"odd/legacy-fill-key.mxf": "\x02", "made/bmx-rdd9.mxf": "\x01"} {
		data := corpusFile(t, name)
		result, plan := edited(t, data, mxf.Edit{Header: named(t, data, structural.UTF16(strings.Repeat("long ", 4000)))})
		if key := []byte(start + other + end); plan.InPlace || bytes.Contains(data, key) || bytes.Contains(result, key) {
			t.Errorf("%s: in place %v; the other key was there %d times, and is %d times", name, plan.InPlace, bytes.Count(data, key), bytes.Count(result, key))
		}
	}
}
