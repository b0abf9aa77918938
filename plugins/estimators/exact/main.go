// Command lossim-estimator-exact serves the exact solvers.
package main

import (
	"github.com/lossim/lossim/plugins/estimators/exact/internal/choose"
	"github.com/lossim/lossim/sdk"
)

func main() { sdk.Serve(choose.Estimator{}) }
