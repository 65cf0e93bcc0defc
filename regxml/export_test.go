package regxml

import "github.com/mxffs/mxffs/regxml/internal/dict"

// Only returns the dictionary of a folder of registers, without the built-in table.
func Only(folder string) (*Dictionary, error) {
	definitions, err := dict.ReadRegisters(folder)
	if err != nil {
		return nil, err
	}
	return &Dictionary{model: dict.NewModel(definitions)}, nil
}
