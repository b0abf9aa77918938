// Command lossim-model-multiservice serves [models.Multiservice].
package main

import (
	"github.com/lossim/lossim/plugins/internal/models"
	"github.com/lossim/lossim/sdk"
)

func main() { sdk.Serve(models.Multiservice{}) }
