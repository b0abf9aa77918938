package e2e

import "testing"

func TestImportTranscripts(t *testing.T) { runTranscripts(t, "import") }
