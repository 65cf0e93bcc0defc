//go:build linux

package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/mxffs/mxffs/internal/delivery/testchain"
	"github.com/mxffs/mxffs/internal/testenv"
)

// photonFindsNoMoreThanIn fails if Photon finds a kind of error in src that it does not find in a package of the corpus.
func (s *site) photonFindsNoMoreThanIn(name string) {
	s.t.Run("IMPAnalyzer", func(t *testing.T) {
		// The start of a finding tells its kind; names of files come later.
		kind := func(finding string) string { return fmt.Sprintf("%.66s", finding) }
		known := map[string]bool{}
		for _, finding := range testenv.Photon(t, testenv.Shared(t, "corpus/"+name)) {
			known[kind(finding)] = true
		}
		for _, finding := range testenv.Photon(t, s.path("src")) {
			if !known[kind(finding)] && !strings.HasPrefix(finding, "WARNING") {
				t.Error(finding)
			}
		}
	})
}

func TestACorrectedLanguageCarriesThrough(t *testing.T) {
	s := newSite(t).from("imf/htj2k")
	s.run(`
		mxffs mount --rw src mnt
		sed -i 's|<RFC5646SpokenLanguage>en<|<RFC5646SpokenLanguage>de<|' mnt/AUDIO_*.mxf/header.xml
		mxffs sync mnt
		has 'RFC5646SpokenLanguage>de<' src/CPL_*.xml; lacks 'RFC5646SpokenLanguage>en<' mnt/CPL_*.xml
		deliverycheck src; deliverycheck mnt/AUDIO_*.mxf`)
	s.photonFindsNoMoreThanIn("imf/htj2k")
}

func TestEverySoundPackageStaysSound(t *testing.T) {
	for _, name := range []string{"dcp/atmos", "dcp/smpte", "dcp/stereoscopic", "dcp/encrypted-signed", "dcp/interop-signed", "imf/htj2k", "imf/phdr", "imf/sadm"} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t).from(name)
			key, chain := testchain.Write(t)
			s.run(`
				mxffs check src
				mxffs mount --rw --sign-key ` + key + ` --sign-chain ` + chain + ` src mnt
				sed -i 's/<ApplicationName>/&Edited /' mnt/*.mxf/header.xml
				mxffs sync mnt
				deliverycheck src
				sed -i 's/<Issuer[^>]*>/&Edited /' mnt/[cC][pP][lL]_*.xml
				mxffs unmount mnt
				deliverycheck src; mxffs check src
				if grep -q 'SignatureValue>' "$CORPUS"/` + name + `/*.xml; then is "$(cat src/*.xml | grep -c 'SignatureValue>')" 2; else lacks 'SignatureValue>' src/*.xml; fi
				lacks "$(command sed -n 2p ` + key + `)" home/.local/state/mxffs/log/*`)
		})
	}
}

func TestASignatureIsBrokenOnlyOnRequest(t *testing.T) {
	newSite(t).from("dcp/encrypted-signed").run(`
		mxffs mount --rw src mnt
		fails 'Bad message' sed -i 's/<PackageName>/&x/' mnt/audio.mxf/header.xml
		fails --drop-signatures mxffs sync mnt
		mxffs unmount mnt; diff -r "$CORPUS/dcp/encrypted-signed" src
		mxffs mount --rw --drop-signatures src mnt
		fails 'Bad message' sed -i -E 's/(<CryptographicKeyID>urn:uuid:)......../\100000000/' mnt/audio.mxf/header.xml
		sed -i 's/<PackageName>/&x/' mnt/audio.mxf/header.xml
		mxffs unmount mnt
		lacks SignatureValue src/*.xml; deliverycheck src
		fails 'encrypted track file cannot be renumbered' mxffs reissue src`)
}

func TestOneSaveTurnsLooseFilesIntoAPackage(t *testing.T) {
	for _, name := range []string{"dcp/smpte", "dcp/stereoscopic", "imf/htj2k", "imf/phdr"} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t).from(name)
			s.run(`
				rm src/*.xml
				mxffs mount --rw src mnt
				fails 'Bad message' sed -i 's/<IntrinsicDuration>/&x/' mnt/CPL.xml
				fails CPL.xml: mxffs sync mnt; ls src | lacks .xml
				sed -i -E 's/<ContentTitle(Text)?>[^<]*/<ContentTitle\1>My title/' mnt/CPL.xml
				mxffs unmount mnt
				has 'My title' src/CPL.xml; deliverycheck src; mxffs check src`)
			if strings.HasPrefix(name, "imf") {
				s.photonFindsNoMoreThanIn(name)
			}
		})
	}
}

func TestDamageIsFoundAndNeverSealedIn(t *testing.T) {
	newSite(t).run(`
		printf '\x01' | dd of=src/sound.mxf bs=1 seek=100000 conv=notrunc status=none
		fails differ cmp "$SAMPLE/sound.mxf" src/sound.mxf
		fails 'sound.mxf: the SHA-1 hash is' mxffs check src
		fails 'the packing list says' mxffs check src/sound.mxf
		mxffs mount --rw src mnt
		# The file's own list shows the expected hash, not one that would hide the damage.
		has "$(grep -o '<Hash>[^<]*' mnt/sound.mxf/PKL.xml | tail -1)" src/PKL.xml
		sed -i 's/Sample sound/Damaged sound/' mnt/sound.mxf/header.xml
		fails 'did not match PKL.xml before the edit' mxffs sync mnt
		mxffs unmount mnt
		cmp "$SAMPLE/PKL.xml" src/PKL.xml; cmp "$SAMPLE/CPL.xml" src/CPL.xml
		fails 'does not match its packing list' mxffs reissue src`)
}

func TestCheckFindsTheDolbyPackagesWrongHash(t *testing.T) {
	newSite(t).withCorpus().run(`fails 'error: CPL_ISXD_TEST_1.xml: the SHA-1 hash is' mxffs check "$CORPUS/imf/isxd-dolby"`)
}

func TestATrackCannotGetShorterThanItIsPlayed(t *testing.T) {
	newSite(t).run(`
		mxffs mount --rw src mnt
		rm mnt/isxd.mxf/frames/000047.xml
		fails 'plays it up to 48' mxffs sync mnt
		diff -r "$SAMPLE" src; has '<Number>47' mnt/isxd.mxf/frames/000047.xml
		cp mnt/isxd.mxf/frames/000047.xml mnt/isxd.mxf/frames/000048.xml
		mxffs sync mnt; has '<IntrinsicDuration>49' src/CPL.xml; mxffs check src`)
}

func TestReissueRenumbersWhatWasEdited(t *testing.T) {
	newSite(t).run(`
		id() { mxffs cat "$1" info.json | grep -o 'urn:uuid:[^"]*'; }
		mxffs reissue src 2>&1 | has 'no track file here has been edited'
		mxffs mount --rw src mnt
		sed -i 's/Sample sound/Other sound/' mnt/sound.mxf/header.xml; sed -i 's/Helo/Hello/' mnt/subtitles.mxf/timed-text.xml
		mxffs unmount mnt
		is "$(id src/sound.mxf)" "$(id "$SAMPLE/sound.mxf")"
		mxffs reissue src > told; has KDMs told; is "$(grep -c CPL.xml told)" 1
		lacks "$(id "$SAMPLE/sound.mxf")" src/*.xml; has "$(id src/subtitles.mxf)" src/CPL.xml
		cmp "$SAMPLE/picture.mxf" src/picture.mxf; mxffs check src
		mxffs reissue src 2>&1 | has 'no track file here has been edited'
		mxffs reissue src src/picture.mxf | has picture.mxf; mxffs check src`)
}

func TestSubfoldersAndSupplementalPackagesFollow(t *testing.T) {
	newSite(t, "perl").run(`
		mkdir all; mv src all/ov; cp -r all/ov all/vf; rm all/vf/*.mxf
		perl -0pi -e 's|<Asset>(?:(?!</Asset>).)*\.mxf<.*?</Asset>||gs; s|<Length>\d+</Length>||g' all/vf/PKL.xml all/vf/ASSETMAP.xml
		lacks '.mxf<' all/vf/PKL.xml all/vf/ASSETMAP.xml
		mxffs mount --rw all mnt
		mkdir mnt/ov/audio; mv mnt/ov/sound.mxf mnt/ov/audio/
		sed -i 's|SpokenLanguage>en<|SpokenLanguage>de<|' mnt/ov/audio/sound.mxf/header.xml
		mxffs sync mnt
		mxffs check all; has 'SpokenLanguage>de<' all/ov/CPL.xml; cmp all/ov/CPL.xml all/vf/CPL.xml`)
}

func TestAPackageOfLinksFollowsAndOneOutOfReachRefuses(t *testing.T) {
	newSite(t).withCorpus().run(`
		mkdir src/package src/masters; mv src/*.xml src/package; mv src/*.mxf src/masters; ln -sr src/masters/*.mxf src/package
		cp -a src before
		mxffs mount --rw src/masters mnt
		fails 'Permission denied' sed -i 's/Helo/Hello/' mnt/subtitles.mxf/timed-text.xml
		fails package/ASSETMAP.xml mxffs sync mnt
		anyhow mv mnt/sound.mxf mnt/audio.mxf; mxffs unmount mnt; diff -r before src
		mxffs mount --rw src mnt
		sed -i 's/Helo/Hello/' mnt/masters/subtitles.mxf/timed-text.xml
		anyhow mv mnt/masters mnt/moved; mxffs sync mnt 2>&1 | has 'a rename would break'
		has Hello src/package/subtitles.mxf; deliverycheck src/package; mxffs check src
		mxffs undo mnt; mxffs unmount mnt; diff -r before src`)
}
