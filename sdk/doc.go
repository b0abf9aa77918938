// Package sdk is all that the author of a lossim plugin imports.
//
// A plugin is a program whose main function calls [Serve] with a [Model], an
// [Estimator] or an [Analysis]. A model compiles its parameters into a [System];
// an estimator sees only that, so every model works with every estimator.
//
// # Options
//
// The value given to Serve is a struct, and its fields with a json tag are the
// plugin's options. The host checks users' input against them, and each request
// is served by a copy of the struct with the fields filled in.
//
//	type Trunk struct {
//		Circuits int     `json:"circuits" help:"size of the trunk" required:"true" min:"0"`
//		Load     float64 `json:"load" help:"offered Erlangs" default:"1" min:"0" scale:"load"`
//		Measure  string  `json:"measure" help:"which blocking" default:"call" choices:"call,time"`
//	}
//
// A field is a bool, an int, a float64, a string, a struct, a slice or an [Either]
// of those. A pointer to one is nil when the user left the key out. On a slice or
// an Either, min, max, choices and scale apply to the values inside. The tag
// scale:"load" marks what --scale-load multiplies.
package sdk
