// Command lossim-model-multicast-layered serves [models.Layered].
package main

import (
	"github.com/lossim/lossim/plugins/internal/models"
	"github.com/lossim/lossim/sdk"
)

func main() { sdk.Serve(models.Layered{}) }
