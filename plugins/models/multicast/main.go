// Command lossim-model-multicast serves [models.Multicast].
package main

import (
	"github.com/lossim/lossim/plugins/internal/models"
	"github.com/lossim/lossim/sdk"
)

func main() { sdk.Serve(models.Multicast{}) }
