//go:build linux

package main

import (
	"slices"
	"testing"

	"github.com/mxffs/mxffs/internal/testenv"
)

// packaging are shell functions that build packages by hand.
const packaging = `
	idof() { grep -o 'urn:uuid:[0-9a-f-]*' "$1" | command sed -n 1p; }
	# list FOLDER NAME ID TYPE adds a file to a package, through the mount.
	list() {
		sed -i "s|</AssetList>|<Asset><Id>$3</Id><Hash>$(python3 -c 'import sys, hashlib, base64; print(base64.b64encode(hashlib.sha1(open(sys.argv[1], "rb").read()).digest()).decode())' "$1/$2")</Hash><Size>$(stat -c %s "$1/$2")</Size><Type>$4</Type><OriginalFileName>$2</OriginalFileName>${5-<HashAlgorithm Algorithm='http://www.w3.org/2000/09/xmldsig#sha1'/>}</Asset>&|" "$1"/PKL.xml
	}
	# version FROM TO copies a package without what a pattern names, and with other Ids for its lists.
	version() {
		mkdir -p "$2"
		python3 - "$@" <<-'END'
		import base64, hashlib, pathlib, re, sys, uuid
		old, new = map(pathlib.Path, sys.argv[1:3])
		names = ["CPL.xml", "PKL.xml", next(old.glob("ASSETMAP*")).name]
		ids = [re.search("urn:uuid:[^<]*", (old / n).read_text())[0] for n in names]
		for n in names:
		    text = re.sub(r"<Asset>\s*<Id>([^<]*).*?</Asset>", lambda m: m[0] if m[1] in ids else "", (old / n).read_text(), flags=re.S)
		    for i in ids:
		        text = text.replace(i, uuid.uuid5(uuid.NAMESPACE_URL, i).urn)
		    if n == "PKL.xml":
		        text = re.sub("(?<=<Hash>)[^<]*", base64.b64encode(hashlib.sha1((new / "CPL.xml").read_bytes()).digest()).decode(), text)
		    (new / n).write_text(re.sub(r"<Length>\d+</Length>", "", text))
		END
	}
	u=urn:uuid:5c0a11ed-0000-4000-8000-00000000000
`

func TestPhotonFindsNothingNewInImmersiveSound(t *testing.T) {
	for sample, edit := range map[string]string{"imf-adm": `s|<MCATitle>|&New |`, "imf-iab": `s|\(<RFC5646SpokenLanguage>\)[^<]*|\1de|`} {
		t.Run(sample, func(t *testing.T) {
			s := newSite(t).from("../samples/" + sample)
			for _, step := range []string{
				`mxffs mount --rw src mnt; sed -i '` + edit + `' mnt/*.mxf/header.xml; mxffs unmount mnt; grep -qE 'MCATitle>New |Language>de<' src/CPL_*.xml`,
				`mxffs reissue src > told; has CPL_ told`,
			} {
				s.run(`anyhow deliverycheck src > before; ` + step + `
					is "$(anyhow deliverycheck src)" "$(cat before)"
					is "$(grep -c SubDescriptor src/CPL_*.xml)" "$(grep -c SubDescriptor "$SHARED"/samples/` + sample + `/CPL_*.xml)"`)
				t.Run("IMPAnalyzer", func(t *testing.T) {
					known := testenv.Photon(t, testenv.Shared(t, "samples/"+sample))
					for _, finding := range testenv.Photon(t, s.path("src")) {
						// Paths come late in a finding.
						if !slices.ContainsFunc(known, func(k string) bool { return k[:min(len(k), 70)] == finding[:min(len(finding), 70)] }) {
							t.Error(finding)
						}
					}
				})
			}
		})
	}
}

func TestListsThatWereOpenedBeforeAnEditTakeItOver(t *testing.T) {
	newSite(t).withCorpus().run(packaging + `
		mkdir all; mv src all/ov; version all/ov all/far/vf
		mxffs mount --rw all mnt
		cp -r all opened
		sed -i 's|SpokenLanguage>en<|SpokenLanguage>de<|' mnt/ov/sound.mxf/header.xml; mxffs sync mnt
		for list in ov/CPL.xml ov/PKL.xml ov/ASSETMAP.xml far/vf/CPL.xml far/vf/PKL.xml; do
			sed 's|<Issuer>|&Late |' opened/$list > mnt/$list
		done
		mxffs unmount mnt
		has '<Issuer>Late ' all/ov/{CPL,PKL,ASSETMAP}.xml all/far/vf/{CPL,PKL}.xml
		has 'SpokenLanguage>de<' all/ov/CPL.xml all/far/vf/CPL.xml
		is "$(grep '<Hash>' all/far/vf/CPL.xml)" "$(grep '<Hash>' all/ov/CPL.xml)"
		deliverycheck all/ov; deliverycheck all/far/vf; mxffs check all`)
}

func TestWithoutHistoryALateCPLIsRefused(t *testing.T) {
	newSite(t).from("imf/sadm").run(`
		mxffs mount --rw --no-history src mnt
		sed 's|<ContentTitle[^>]*>|&Late |' src/CPL_*.xml > opened
		sed -i 's|<MCATitle>Default|<RFC5646SpokenLanguage>de</RFC5646SpokenLanguage>&|' mnt/*.mxf/header.xml; mxffs sync mnt
		anyhow cp opened mnt/CPL_*.xml
		fails 'open it again' mxffs sync mnt; has 'SpokenLanguage>de<' src/CPL_*.xml`)
}

func TestReissueCarriesWhateverCitesAnEditedFile(t *testing.T) {
	newSite(t).withCorpus().run(packaging + `
		mkdir all; mv src all/ov; version all/ov all/far/vf; cpl=$(idof all/ov/CPL.xml)
		echo 'No faults.' > all/ov/report.txt
		echo "<OutputProfileList xmlns='http://www.smpte-ra.org/schemas/2067-100/2014'><Id>${u}1</Id><CompositionPlaylistId>$cpl</CompositionPlaylistId></OutputProfileList>" > all/ov/OPL.xml
		echo "<SidecarCompositionMap xmlns='http://www.smpte-ra.org/ns/2067-9/2018'><Id>${u}2</Id><Properties><IssueDate>2024-10-01T00:00:00Z</IssueDate></Properties><SidecarAssetList><SidecarAsset><Id>${u}3</Id><AssociatedCPLList><CPLId>$cpl</CPLId></AssociatedCPLList></SidecarAsset></SidecarAssetList></SidecarCompositionMap>" > all/far/vf/SCM.xml
		mxffs mount --rw all mnt
		list mnt/ov OPL.xml ${u}1 text/xml; list mnt/far/vf SCM.xml ${u}2 text/xml; list mnt/ov report.txt ${u}3 text/plain
		mxffs unmount mnt; cp -r all issued
		sound() { deliverycheck all/ov; deliverycheck all/far/vf; mxffs check all; }
		mxffs reissue all 2>&1 | has 'no track file here has been edited'

		# An edit that is taken back is none.
		mxffs mount --rw all mnt
		sed -i 's|<ContentTitle>|&New |' mnt/ov/CPL.xml; mxffs undo mnt; mxffs unmount mnt
		mxffs reissue all 2>&1 | has 'no track file here has been edited'

		mxffs mount --rw all mnt
		sed -i 's|<ContentTitle>|&New |' mnt/ov/CPL.xml; echo 'One fault.' > mnt/ov/report.txt
		mxffs unmount mnt; sound
		cmp issued/ov/OPL.xml all/ov/OPL.xml; cmp issued/far/vf/SCM.xml all/far/vf/SCM.xml; cp -r all edited

		chmod a-w all/far/vf/SCM.xml; fails SCM.xml mxffs reissue all; chmod u+w all/far/vf/SCM.xml; diff -r edited all
		mxffs reissue all > told; sound
		is "$(grep ' is now ' told | cut -d: -f1 | sort | xargs)" "$(printf '%s\n' far/vf/{ASSETMAP,PKL,SCM}.xml ov/{ASSETMAP,CPL,OPL,PKL}.xml ov/report.txt | sort | xargs)"
		lacks "$cpl" all/ov/*.xml all/far/vf/*.xml; lacks "$u" all/ov/*.xml all/far/vf/*.xml
		has "$(idof all/ov/CPL.xml)" all/ov/OPL.xml all/far/vf/SCM.xml; cmp issued/far/vf/CPL.xml all/far/vf/CPL.xml
		mxffs reissue all 2>&1 | has 'no track file here has been edited'
		mxffs undo all; diff -r edited all

		mxffs reissue all ov/sound.mxf > told; sound
		has 'ov/sound.mxf: urn' told; has 'far/vf/CPL.xml: urn' told; has "$(idof all/ov/CPL.xml)" all/far/vf/SCM.xml; has ${u}3 all/far/vf/SCM.xml
		mxffs reissue all far/vf/CPL.xml | has 'far/vf/CPL.xml: urn'; sound
		fails 'no package there lists it' mxffs reissue all missing.xml`)
}

func TestLooseInteropFilesBecomeAnInteropPackageWhoseSubtitlesAreFollowed(t *testing.T) {
	newSite(t).from("dcp/interop-signed").run(packaging + `
		mkdir -p all/ov; mv src/*.mxf all/ov
		echo "<DCSubtitle Version='1.0'><SubtitleID>${u#urn:uuid:}1</SubtitleID><Text>Helo</Text></DCSubtitle>" > all/ov/text.xml
		mxffs mount --rw all mnt
		sed -i 's|<ContentTitleText>|&New |' mnt/ov/CPL.xml; mxffs sync mnt
		is "$(ls all/ov | grep -v mxf | xargs)" "$(printf '%s\n' ASSETMAP CPL.xml PKL.xml text.xml VOLINDEX | sort | xargs)"
		shape() { cat "$@" | grep -oE 'xmlns="[^"]*|<Type>[^<]*|<ScreenAspectRatio>[^<]*' | sort -u; }
		is "$(shape all/ov/{ASSETMAP,VOLINDEX,CPL.xml,PKL.xml})" "$(shape src/{ASSETMAP,VOLINDEX,*.xml})"
		list mnt/ov text.xml ${u}1 'text/xml;asdcpKind=Subtitle' ''
		hash() { grep -o "$1</Id><Hash>[^<]*" all/ov/PKL.xml | cut -d'>' -f3; }
		sed -i "s|</MainSound>|&<MainSubtitle><Id>${u}1</Id><EditRate>24 1</EditRate><IntrinsicDuration>24</IntrinsicDuration><Hash>$(hash ${u}1)</Hash></MainSubtitle>|" mnt/ov/CPL.xml
		mxffs sync mnt; version all/ov all/vf; mxffs sync mnt
		sed -i s/Helo/Hello/ mnt/ov/text.xml; mxffs unmount mnt
		has "$(hash ${u}1)" all/ov/CPL.xml all/vf/CPL.xml
		mxffs reissue all | has 'ov/text.xml: urn'
		new=$(grep -o '<SubtitleID>[^<]*' all/ov/text.xml | cut -d'>' -f2)
		has "<Id>urn:uuid:$new<" all/ov/CPL.xml all/vf/CPL.xml; has "$(hash "$new")" all/ov/CPL.xml all/vf/CPL.xml; lacks "$u" all/*/*.xml
		deliverycheck all/ov; deliverycheck all/vf; mxffs check all`)
}

func TestAFileThatIsLeftOutIsNamed(t *testing.T) {
	newSite(t).from("dcp/smpte").run(`
		rm src/*.xml; cp "$CORPUS/single/dcp-subtitles.mxf" src
		mxffs check src 2>&1 | has 'warning: dcp-subtitles.mxf: in the folder'
		mxffs mount --rw src mnt
		mxffs status mnt | has 'warning: dcp-subtitles.mxf: '
		is "$(mxffs sync mnt 2>&1)" ''
		sed -i 's|<ContentTitleText>|&New |' mnt/CPL.xml
		mxffs sync mnt 2>&1 | has 'dcp-subtitles.mxf: it is in the PKL but not in the CPL'
		mxffs status mnt | lacks dcp-subtitles.mxf
		mxffs check src 2>&1 | has 'no CPL of the package plays it'`)
}

func TestACPLsLanguageIsThatOfTheSubtitles(t *testing.T) {
	newSite(t).withCorpus().run(`
		rm src/*; cp "$CORPUS/single/dcp-subtitles.mxf" src/text.mxf; chmod u+w src/text.mxf
		mxffs mount --rw src mnt
		has '<Language>en<' mnt/CPL.xml mnt/text.mxf/CPL.xml
		sed -i 's|<ContentTitleText>|&New |' mnt/CPL.xml
		fails 'Bad message' sed -i 's|Language>en<|Language>fr<|' mnt/CPL.xml; fails cpl/language mxffs sync mnt
		sed -i 's|Language>en<|Language>de<|' mnt/text.mxf/timed-text.xml; mxffs sync mnt; has '<Language>de<' src/CPL.xml
		sed -i 's|<Language>de</Language>||' mnt/CPL.xml
		sed -i 's|>Test<|>Other<|' mnt/text.mxf/timed-text.xml; mxffs sync mnt; lacks '<Language>' src/CPL.xml
		deliverycheck src`)
}

func TestASubdescriptorThatOnlyItsMakerKnowsIsFollowed(t *testing.T) {
	newSite(t).from("imf/sadm").run(`
		python3 - <<-'END'
		import base64, glob, hashlib, re
		(track,), (cpl,), (pkl,) = (glob.glob("src/" + p) for p in ("*.mxf", "CPL*", "PKL*"))
		for name, old, new in (track, bytes.fromhex("0d01010101018107"), bytes.fromhex("0e7e7d7c7b7a7900")), (cpl, b"MGAAudioMetadataSub", b"TheirVeryPrivateSub"):
		    before = open(name, "rb").read()
		    after = before.replace(old, new)
		    open(name, "wb").write(after)
		    hashes = (base64.b64encode(hashlib.sha1(data).digest()) for data in (before, after))
		    listed = open(pkl, "rb").read().replace(*hashes)
		    open(pkl, "wb").write(listed)
		END
		deliverycheck src; cp src/CPL_*.xml before
		mxffs mount --rw src mnt
		lacks MGAAudioMetadataIndex mnt/*.mxf/CPL.xml
		sed -i 's|<PackageName>|&New |' mnt/*.mxf/header.xml; mxffs sync mnt; cmp before src/CPL_*.xml
		sed -i 's|<MGAAudioMetadataIndex>1|<MGAAudioMetadataIndex>3|' mnt/*.mxf/header.xml; mxffs sync mnt
		sed 's|MGAAudioMetadataIndex>1<|MGAAudioMetadataIndex>3<|' before | cmp - src/CPL_*.xml
		sed -i '/<this:Set_/,/<.this:Set_/s|.*||' mnt/*.mxf/header.xml; mxffs sync mnt
		lacks TheirVeryPrivateSub src/CPL_*.xml; has SADMAudioMetadataSubDescriptor src/CPL_*.xml; deliverycheck src`)
}

func TestReissueFindsAnUnstampedEditBehindALink(t *testing.T) {
	newSite(t).run(`
		mkdir src/package src/masters; mv src/*.xml src/package; mv src/*.mxf src/masters; ln -sr src/masters/*.mxf src/package
		mxffs mount --rw --no-stamp src mnt; sed -i 's/Sample sound/Other sound/' mnt/masters/sound.mxf/header.xml; mxffs unmount mnt
		mxffs reissue src > told; has 'masters/sound.mxf: urn' told; has 'package/CPL.xml: urn' told; lacks picture.mxf told; mxffs check src`)
}
