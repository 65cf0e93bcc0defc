package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/mxffs/mxffs/internal/tree"
	"github.com/mxffs/mxffs/regxml"
)

func catCommand() *cobra.Command {
	var flags treeFlags
	c := &cobra.Command{
		Use:   "cat FILE.mxf [DOCUMENT]",
		Short: "Print one document of an MXF file, without FUSE",
		Long:  "Cat prints one document of an MXF file, header.xml unless another is named.\nFor a directory, such as . or frames, it prints the names in it.",
		Example: `  mxffs cat reel1.mxf | grep PackageName
  mxffs cat dovi.mxf frames/000120.xml
  mxffs cat reel1.mxf info.json
  mxffs cat s3://masters/reel1.mxf`,
		Args: cobra.RangeArgs(1, 2),
		RunE: action(func(args []string) error {
			if info, err := os.Stat(args[0]); err == nil && info.IsDir() {
				return fmt.Errorf("%s is a folder, not an MXF file", args[0])
			}
			t, err := flags.open(args[0])
			if err != nil {
				return err
			}
			defer t.Close()
			if t.Only == "" {
				return fmt.Errorf("%s is a folder, not an MXF file", t.Name())
			}
			return cat(t, t.Only, append(args, "header.xml")[1])
		}),
	}
	flags.reading(c)
	flags.reaching(c)
	flags.listing(c)
	return c
}

func cat(t *tree.Tree, file, document string) error {
	p := path.Join(file, path.Clean("/"+filepath.ToSlash(document)))
	a, err := t.Stat(p)
	if errors.Is(err, fs.ErrNotExist) {
		if why, err := t.ReadFile(path.Join(file, "ERROR.txt")); err == nil {
			fmt.Fprintf(os.Stderr, "%s", why)
		}
		return fmt.Errorf("%s has no document %s", file, document)
	}
	if err != nil {
		return err
	}
	if a.Mode.IsDir() {
		l, err := t.List(p)
		for i := 0; err == nil && i < l.Len(); i++ {
			result("%s", l.At(i).Name)
		}
		return err
	}
	_, err = t.Copy(os.Stdout, p)
	return err
}

func schemaCommand() *cobra.Command {
	var flags treeFlags
	c := &cobra.Command{
		Use:   "schema DIR",
		Short: "Write the XSDs that validate header.xml, and the meta dictionaries",
		Example: `  mxffs schema xsd/
  xmllint --noout --schema xsd/mxf.xsd mnt/reel1.mxf/header.xml`,
		Args: cobra.ExactArgs(1),
		RunE: action(func(args []string) error {
			dictionary, err := regxml.Load(flags.dictionaries...)
			if err != nil {
				return err
			}
			return dictionary.WriteSchemas(args[0])
		}),
	}
	flags.reading(c)
	return c
}
