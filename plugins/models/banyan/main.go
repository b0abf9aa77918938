// Command lossim-model-banyan serves [models.Banyan].
package main

import (
	"github.com/lossim/lossim/plugins/internal/models"
	"github.com/lossim/lossim/sdk"
)

func main() { sdk.Serve(models.Banyan{}) }
