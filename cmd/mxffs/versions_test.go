//go:build linux

package main

import "testing"

func TestACallByPathIsNeverStaleWhileVersionsFollowEachOther(t *testing.T) {
	newSite(t, "perl").run(`
		mxffs mount --rw src mnt; cd mnt/isxd.mxf
		perl -e '
			@names = qw(static/2.xml frames/000003.xml notes);
			sub save { open my $f, ">", $_[0] or die "open $_[0]: $!"; print $f "<Frame xmlns=\"urn:example:mxffs:sample\">$_[1]</Frame>"; close $f or die "close: $!" }
			save("notes", 0);
			for (1..3) {
				next if fork;
				until (-e "../../done") {
					for (@names) {
						lstat or die "lstat $_: $!";
						utime undef, undef, $_ or die "utime $_: $!";
						open my $f, "<", $_ or die "open $_: $!";
						sysread($f, $text, 9999) or die "read $_: $!";
					}
				}
				exit;
			}
			eval { for $n (1..200) { for (@names) { save($_, $n) unless /notes/; save("new", "$n$n"); rename "new", $_ or die "rename: $!" } } };
			open F, ">", "../../done"; warn $@ if $failed = $@;
			$failed ||= $? while wait > 0;
			exit !!$failed'
		rm notes; cd ../..; mxffs unmount mnt`)
}

func TestNobodyMovesAFileThatTheyCannotReadToWhereTheyCan(t *testing.T) {
	needRoot(t)
	newSite(t, "setpriv").run(asNobody + `
		mkdir -m 777 src/open; cp src/isxd.mxf src/open/; chown 65534 src/open/isxd.mxf; chmod 777 src; chmod 600 src/CPL.xml
		mxffs mount --rw -o allow_other src mnt
		(umask 077; echo '<Secret/>' | tee mnt/open/secret.xml > mnt/open/isxd.mxf/scratch)
		for move in 'open/secret.xml open/isxd.mxf/static/7.xml' 'open/isxd.mxf/scratch open/isxd.mxf/static/7.xml' 'open/isxd.mxf/scratch open/mine' 'CPL.xml mine.xml'; do
			fails 'Permission denied' nobody mv mnt/${move/ / mnt/}
		done
		nobody mv mnt/open/secret.xml mnt/open/moved.xml; fails 'Permission denied' nobody cat mnt/open/moved.xml
		rm mnt/open/isxd.mxf/scratch; mxffs unmount mnt; cmp src/isxd.mxf src/open/isxd.mxf`)
}

// O_PATH holds a lookup's result, as a call by path does for a moment.
func TestAVersionThatHasBeenLookedUpAnswersForItsSuccessor(t *testing.T) {
	newSite(t, "python3").run(`
		mxffs mount --rw src mnt
		python3 - <<-'END'
			import os
			name = "mnt/isxd.mxf/static/2.xml"
			found = os.open(name, os.O_PATH)
			with open(name + ".new", "w") as f: f.write("<New/>")
			os.rename(name + ".new", name)
			assert os.fstat(found).st_size == 6
		END
		is "$(cat mnt/isxd.mxf/static/2.xml)" '<New/>'; mxffs unmount mnt`)
}
