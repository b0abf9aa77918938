// Package configs holds the example scenarios, which are built into lossim.
package configs

import "embed"

// Files are the scenarios, by their names in this folder.
//
//go:embed *.yaml *.toml *.json
var Files embed.FS
