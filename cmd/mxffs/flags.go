package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/mxffs/mxffs/internal/delivery"
	"github.com/mxffs/mxffs/internal/history"
	"github.com/mxffs/mxffs/internal/source"
	"github.com/mxffs/mxffs/internal/source/remote"
	"github.com/mxffs/mxffs/internal/structural"
	"github.com/mxffs/mxffs/internal/tree"
	"github.com/mxffs/mxffs/regxml"
)

// treeFlags are the flags that say how a source is shown and saved.
type treeFlags struct {
	tree.Options
	dictionaries       []string
	lists, editRate    string
	signKey, signChain string
	keepHistory        string // empty unless it is given
	noHistory          bool
	store              remote.Options
	age                time.Duration // what keepHistory says
}

func (f *treeFlags) reading(c *cobra.Command) {
	c.Flags().StringArrayVar(&f.dictionaries, "dict", nil, "also load this meta dictionary `FILE`, or folder of SMPTE registers (repeatable)")
}

func (f *treeFlags) reaching(c *cobra.Command) {
	c.Flags().BoolVar(&f.store.PathStyle, "s3-path-style", false, "name an s3:// bucket in the path and not the host, as many stores other than Amazon's need")
	c.Flags().BoolVar(&f.store.Anonymous, "s3-anonymous", false, "read a public s3:// bucket without credentials")
}

var flavors = []string{string(delivery.Auto), string(delivery.DCP), string(delivery.IMF), string(delivery.None)}

func (f *treeFlags) listing(c *cobra.Command) {
	c.Flags().StringVar(&f.lists, "lists", "", "`KIND` of synthesized lists: "+strings.Join(flavors, ", ")+" (default auto, and none for a remote source)")
	_ = c.RegisterFlagCompletionFunc("lists", cobra.FixedCompletions(flavors, cobra.ShellCompDirectiveNoFileComp)) // the flag exists
}

func (f *treeFlags) media(c *cobra.Command) {
	c.Flags().BoolVar(&f.Media, "media", false, "list each MXF file itself in its directory")
	c.Flags().BoolVar(&f.All, "all", false, "also list the documents that take a pass through the file, such as captions")
}

func (f *treeFlags) signing(c *cobra.Command) {
	c.Flags().StringVar(&f.signKey, "sign-key", "", "sign changed lists with the RSA key in this PEM `FILE`")
	c.Flags().StringVar(&f.signChain, "sign-chain", "", "the signer's certificate chain, a PEM `FILE`")
	c.Flags().BoolVar(&f.Policy.DropSignatures, "drop-signatures", false, "remove the signatures that an edit would break")
	c.MarkFlagsRequiredTogether("sign-key", "sign-chain")
	c.MarkFlagsMutuallyExclusive("sign-key", "drop-signatures")
}

func (f *treeFlags) recording(c *cobra.Command) {
	c.Flags().StringVar(&f.keepHistory, "keep-history", "", "let changes be undone for `AGE`, such as 12h or 90d (default 30d)")
	c.Flags().BoolVar(&f.noHistory, "no-history", false, "keep no history, so that changes cannot be undone")
}

func (f *treeFlags) saving(c *cobra.Command) {
	f.signing(c)
	f.recording(c)
	c.Flags().BoolVar(&f.NoStamp, "no-stamp", false, "do not stamp edited files with an Identification, a date and generation IDs")
	c.Flags().StringVar(&f.editRate, "edit-rate", "24", "`RATE` of new ISXD track files, such as 25 or 24000/1001")
}

// decimalRates are the rates that people write rounded.
var decimalRates = map[string]string{"23.976": "24000/1001", "23.98": "24000/1001", "29.97": "30000/1001", "59.94": "60000/1001"}

func parseRate(text string) (structural.Rational, error) {
	if exact, ok := decimalRates[text]; ok {
		text = exact
	}
	terms := strings.FieldsFunc(text, func(r rune) bool { return r == '/' || r == ' ' })
	if len(terms) == 1 {
		terms = append(terms, "1")
	}
	if len(terms) == 2 {
		num, numErr := strconv.ParseInt(terms[0], 10, 32)
		den, denErr := strconv.ParseInt(terms[1], 10, 32)
		if rate := (structural.Rational{Num: int32(num), Den: int32(den)}); errors.Join(numErr, denErr) == nil && rate.Valid() {
			return rate, nil
		}
	}
	return structural.Rational{}, misuse{fmt.Errorf("--edit-rate %q is not a rate such as 25 or 24000/1001", text)}
}

// parseAge reads a duration as Go writes it, or a number of days.
func parseAge(text string) (time.Duration, error) {
	const day = 24 * time.Hour
	age, err := time.ParseDuration(text)
	if number, inDays := strings.CutSuffix(text, "d"); inDays {
		age, err = time.ParseDuration(number + "h")
		age = min(age, math.MaxInt64/day*time.Hour) * (day / time.Hour)
	}
	if err != nil || strings.HasPrefix(text, "-") {
		return 0, misuse{fmt.Errorf("--keep-history %q is not an age such as 12h or 90d", text)}
	}
	return age, nil
}

// check finds the flags whose values are a misuse.
func (f *treeFlags) check() (err error) {
	if f.lists != "" && !slices.Contains(flavors, f.lists) {
		return misuse{fmt.Errorf("--lists %q is not one of %s", f.lists, strings.Join(flavors, ", "))}
	}
	if f.age = history.DefaultAge; f.keepHistory != "" {
		if f.age, err = parseAge(f.keepHistory); err != nil {
			return err
		}
	}
	if f.editRate != "" {
		f.EditRate, err = parseRate(f.editRate)
	}
	return err
}

// options checks the flags and loads what they name.
func (f *treeFlags) options() (o tree.Options, err error) {
	if err := f.check(); err != nil {
		return o, err
	}
	o = f.Options
	o.Version, o.Lists, o.KeepDir = currentVersion(), delivery.Flavor(f.lists), stateDir("kept")
	if dir, err := os.UserCacheDir(); err == nil {
		o.CacheDir = filepath.Join(dir, "mxffs")
	}
	if f.Writable && !f.noHistory {
		if o.History = openHistory(f.age); o.History == nil {
			return o, errors.New("there is no home folder to keep the history in; set XDG_STATE_HOME, or give --no-history")
		}
	}
	if f.dictionaries != nil {
		if o.Dictionary, err = regxml.Load(f.dictionaries...); err != nil {
			return o, err
		}
	}
	if f.signKey != "" {
		o.Policy.Signer, err = delivery.LoadSigner(f.signKey, f.signChain)
	}
	return o, err
}

func (f *treeFlags) open(given string) (*tree.Tree, error) {
	return f.openUntil(context.Background(), given)
}

// openUntil opens a source. The end of ctx ends any wait for a remote one.
func (f *treeFlags) openUntil(ctx context.Context, given string) (*tree.Tree, error) {
	if f.Writable {
		if err := needLocal(given); err != nil {
			return nil, err
		}
	}
	o, err := f.options()
	if err != nil {
		return nil, err
	}
	if remote.IsAddress(given) {
		s, only, err := remote.Locate(ctx, given, f.store)
		if err != nil {
			return nil, err
		}
		o.Lists = cmp.Or(o.Lists, delivery.None) // a packing list takes the hash of each file
		return tree.New(s, only, o)
	}
	t, err := tree.Open(given, o)
	if err == nil {
		go f.expire(o.History, given)
	}
	return t, err
}

// needLocal refuses the address of a remote source. It does not repeat it, since it may be signed.
func needLocal(given ...string) error {
	if slices.ContainsFunc(given, remote.IsAddress) {
		return misuse{errors.New("a remote source is read-only, since an object cannot be patched in place: " +
			"mount without --rw, cat, export, check and diff can read it, and all else needs a local copy")}
	}
	return nil
}

// shown returns how messages name a source that was given so.
func shown(given string, t *tree.Tree) string {
	if remote.IsAddress(given) {
		return t.Name()
	}
	return given
}

// openHistory returns the user's history, in which new changes are kept for age. It is nil if the user has no home.
func openHistory(age time.Duration) *history.Store {
	dir := stateDir("history")
	if dir == "" {
		return nil
	}
	return history.Open(dir, history.Options{Age: age})
}

// expire drops the changes whose time is up. It may be cut short at any point.
func (f *treeFlags) expire(store *history.Store, local string) {
	// Only an age that is asked for shortens the lives of earlier changes, which may have been promised a longer one.
	if f.keepHistory == "" || f.age == 0 {
		local = stateDir("history")
	}
	store.Expire(source.Resolved(local))
}

// stateDir returns a folder for what must outlast the cache: logs, history, and texts that were not saved. It is "" if the user has no home.
func stateDir(name string) string {
	dir := os.Getenv("XDG_STATE_HOME")
	if !filepath.IsAbs(dir) {
		home, err := os.UserHomeDir()
		if err != nil { // systemd mounts without HOME
			own, err := user.Current()
			if err != nil || !filepath.IsAbs(own.HomeDir) {
				return ""
			}
			home = own.HomeDir
		}
		dir = filepath.Join(home, ".local", "state")
	}
	return filepath.Join(dir, "mxffs", name)
}
