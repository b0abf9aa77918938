package e2e

import "testing"

func TestDimensionTranscripts(t *testing.T) { runTranscripts(t, "dimension") }
