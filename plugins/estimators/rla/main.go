// Command lossim-estimator-rla serves the reduced load approximation.
package main

import (
	"github.com/lossim/lossim/plugins/estimators/rla/internal/reduced"
	"github.com/lossim/lossim/sdk"
)

func main() { sdk.Serve(reduced.Estimator{}) }
