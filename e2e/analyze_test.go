package e2e

import "testing"

func TestAnalyzeTranscripts(t *testing.T) { runTranscripts(t, "analyze") }
